{#
    A column of the row that `by_partition` is building. DuckDB treats it as a constant, and skips other files.
    A unit test gives the row in the variable `partition`.
#}
{% macro partition_value(column, type='integer') -%}
    {%- if column in var('partition', {}) -%}
        cast('{{ var('partition')[column] }}' as {{ type }})
    {%- else -%}
        cast(getvariable('{{ column }}') as {{ type }})
    {%- endif -%}
{%- endmacro %}

{#
    A table that is built one partition at a time, so that memory is bounded by one partition.

    The model runs once for each row that `one_partition_for` names, and sees it through `partition_value`. A run lists
    in `run.partitions` those to keep and those to build, each under a `build_key` that is a hash of its inputs.
    With no such list, as when dbt is run by hand, all are built.

    A partition counts as depending only on its office's rows of what it `ref`s, and on its year's partition.
#}
{% materialization by_partition, adapter='duckdb' %}
    {% set plan = "(from run.partitions where model = '" ~ this.name ~ "')" %}
    {% set same_year = 'true' if config.meta_get('partitions') == 'exposed_offices' else 'part.year = plan.year' %}
    {% call statement('main') %}
        {% if should_full_refresh() %}drop table if exists {{ this }};{% endif %}
        create table if not exists {{ this }} as select ''::varchar as build_key, * from ({{ sql }}) limit 0;
        delete from {{ this }} where build_key not in (select build_key from {{ plan }} where not is_new);
        create or replace temporary table parts as
        select
            row_number() over (order by part) as position,
            struct_insert(part, build_key := coalesce(plan.build_key, 'by hand')) as part
        from {{ config.meta_get('relation') }} as part
        left join {{ plan }} as plan on part.office = plan.office and {{ same_year }}
        where plan.is_new or not exists {{ plan }};
    {% endcall %}
    {% do adapter.commit() %}
    {# Frees the deleted rows' blocks for the new ones, so that the file does not grow. #}
    {% do run_query('force checkpoint ' ~ this.database) %}
    {% set columns = run_query('select column_name from (describe select part.* from parts)') %}
    {% for row in run_query('select position from parts order by 1') %}
        {% call statement('partition') %}
            set variable part = (select part from parts where position = {{ row[0] }});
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
{% macro one_partition_for(what) %}
    {% set relation = ref('int_exposed_offices') if what == 'office' else source('intake', what) %}
    {% set table = 'intermediate.int_exposed_offices' if what == 'office' else 'intake.' ~ what %}
    {% set partitions = 'exposed_offices' if what == 'office' else what %}
    {{ config(materialized='by_partition', meta={'relation': 'build.' ~ table, 'partitions': partitions}) }}
{% endmacro %}

{% macro this_office() -%}
    office = {{ partition_value('office', 'varchar') }}
{%- endmacro %}

{% macro this_offices_files() -%}
    file between {{ partition_value('first_file') }} and {{ partition_value('last_file') }}
{%- endmacro %}
