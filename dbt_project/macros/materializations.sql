{#
    A table that is built a batch of partitions at a time, so that memory is bounded. A large partition is a batch of
    its own. Small ones go together, since planning their SQL takes longer than running it.

    The partitions are the rows of the table that `partitioned_by` names. A run lists in `run.partitions` those to keep,
    and the batch of each one to build, under a `build_key` that is a hash of its inputs. With no such list, as when
    dbt is run by hand, all are built. The model keeps to its batch with `these_offices` or `these_years`.

    A partition counts as depending only on its office's rows of what it `ref`s, and on its year's partition.
#}
{% materialization by_partition, adapter='duckdb' %}
    {% set plan = "(from run.partitions where model = '" ~ this.name ~ "')" %}
    {% set year = config.meta_get('year') %}
    {% call statement('main') %}
        {% if should_full_refresh() %}drop table if exists {{ this }};{% endif %}
        create table if not exists {{ this }} as select ''::varchar as build_key, * from ({{ sql }}) limit 0;
        delete from {{ this }} where build_key not in (select build_key from {{ plan }} where batch is null);
        create or replace temporary table parts as
        select office, year, build_key, batch from {{ plan }} where batch is not null
        union all
        select office, year, 'by hand', row_number() over (order by office, year)
        from (select distinct office, {{ 'year' if year else 'null' }} as year from {{ config.meta_get('relation') }})
        where not exists {{ plan }};
        {% if config.meta_get('together') %}update parts set batch = 0;{% endif %}
    {% endcall %}
    {% do adapter.commit() %}
    {% for batch, partitions in run_query('select batch, count(*) from parts group by all order by all') %}
        {% call statement('batch') %}
            set variable offices = (select list(office) from parts where batch = {{ batch }});
            set variable office_years = (select list((office, year)) from parts where batch = {{ batch }});
            {% if config.meta_get('partitions') == 'complete_years' and partitions == 1 %}
            set variable sole_year = (
                select years from {{ config.meta_get('relation') }} as years
                where contains(getvariable('office_years'), (office, year))
            );
            {% endif %}
            insert into {{ this }}
            select parts.build_key, built.* from ({{ sql }}) as built
            inner join parts on built.office = parts.office {{ 'and built.' ~ year ~ ' = parts.year' if year }}
            where parts.batch = {{ batch }};
            reset variable offices;
            reset variable office_years;
            reset variable sole_year;
        {% endcall %}
        {% do adapter.commit() %}
        {% do log('built ' ~ partitions ~ ' partitions', info=true) %}
    {% endfor %}
    {{ return({'relations': [this.incorporate(type='table')]}) }}
{% endmaterialization %}

{#
    The config of a `by_partition` model, which must have the column `office`. If it is partitioned by the years of an
    intake table, it has those in the column `year`. Naming the relation here also makes it a dependency.

    A model that sums many rows into few needs little memory, so all its partitions can be built `together`.
#}
{% macro partitioned_by(what, year='year', together=false) %}
    {% set relation = ref('int_exposed_offices') if what == 'office' else source('intake', what) %}
    {% set table = 'intermediate.int_exposed_offices' if what == 'office' else 'intake.' ~ what %}
    {{ config(materialized='by_partition', meta={
        'relation': 'build.' ~ table,
        'partitions': 'exposed_offices' if what == 'office' else what,
        'year': none if what == 'office' else year,
        'together': together,
    }) }}
{% endmacro %}

{# The offices being built, or outside a batch all. DuckDB sees constants here, and skips other offices' blocks. #}
{% macro these_offices() -%}
    {%- set offices = "getvariable('offices')::varchar[]" -%}
    (
        {{ offices }} is null
        or (office between list_min({{ offices }}) and list_max({{ offices }}) and contains({{ offices }}, office))
    )
{%- endmacro %}

{# The rows of an intake table for the office-years being built, or outside a batch all. #}
{% macro these_years(table) -%}
    {%- set office_years = "getvariable('office_years')::struct(office varchar, year integer)[]" -%}
    (
        select * from {{ source('intake', table) }}
        where {{ office_years }} is null or contains({{ office_years }}, {'office': office, 'year': year})
    )
{%- endmacro %}

{# A column of `complete_years`, if the batch is one row of that, as a large office-year is. Otherwise null. #}
{% macro of_sole_year(column, type) -%}
    struct_extract(cast(getvariable('sole_year') as struct({{ column }} {{ type }})), '{{ column }}')
{%- endmacro %}

{# Such a column, for a join to lives. Where DuckDB sees a constant it filters instead, which is much quicker. #}
{% macro of_year(column, type) -%}
    if(getvariable('sole_year') is null, {{ column }}, {{ of_sole_year(column, type) }})
{%- endmacro %}
