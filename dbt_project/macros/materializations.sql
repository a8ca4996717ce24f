{% macro generate_schema_name(custom_schema_name, node) -%}
    {{ custom_schema_name or target.schema }}
{%- endmacro %}

{# A column of the row that `by_partition` is building. DuckDB treats it as a constant, and skips other files. #}
{% macro part(column, type='integer') -%}
    cast(getvariable('{{ column }}') as {{ type }})
{%- endmacro %}

{#
    An incremental table that finds its own changed partitions.

    The relation named in `partitions` has a row for each, whose `build_key` is a hash of all that the partition is
    made from. Rows under a key that has gone are deleted, and the model runs once for each key that is new, seeing
    that row through `part()`. So memory is bounded by one partition, and an interrupted build resumes.
#}
{% materialization by_partition, adapter='duckdb' %}
    {% set partitions = config.meta_get('partitions') %}
    {% call statement('main') %}
        create table if not exists {{ this }} as select ''::varchar as build_key, * from ({{ sql }}) limit 0;
        delete from {{ this }} where build_key not in (select build_key from {{ partitions }});
    {% endcall %}
    {% do adapter.commit() %}
    {% set new = run_query(
        'select build_key from ' ~ partitions ~ ' except select distinct build_key from ' ~ this ~ ' order by 1'
    ) %}
    {% set columns = run_query('select column_name from (describe ' ~ partitions ~ ')') %}
    {% for row in new %}
        {% call statement('partition') %}
            set variable part = (select part from {{ partitions }} as part where build_key = '{{ row[0] }}');
            {% for column in columns %}
            set variable "{{ column[0] }}" = getvariable('part')."{{ column[0] }}";
            {% endfor %}
            insert into {{ this }} select getvariable('build_key'), * from ({{ sql }});
        {% endcall %}
        {% do adapter.commit() %}
        {% do log('partition ' ~ loop.index ~ ' of ' ~ loop.length, info=true) %}
    {% endfor %}
    {{ return({'relations': [this.incorporate(type='table')]}) }}
{% endmaterialization %}

{# The config of a `by_partition` model. Naming the relation here also makes it a dependency. #}
{% macro each(what) %}
    {% set relation = ref('int_office_keys') if what == 'office' else source('intake', what) %}
    {% set table = 'intermediate.int_office_keys' if what == 'office' else 'intake.' ~ what %}
    {{ config(materialized='by_partition', meta={'partitions': 'build.' ~ table}) }}
{% endmacro %}

{% macro this_office() -%}
    office = {{ part('office', 'varchar') }}
{%- endmacro %}

{% macro this_offices_files() -%}
    file between {{ part('first_file') }} and {{ part('last_file') }}
{%- endmacro %}

{# In a model built an office at a time: whether a cell's amounts are known. #}
{% macro cell_has_amounts() -%}
    ({{ part('has_amounts', 'boolean') }} and sum_assured_band != 'unknown')
{%- endmacro %}
