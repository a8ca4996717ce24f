{{ config(alias='data_quality') }}

with sides as (
    select
        office,
        year,
        kind,
        step_type as item,
        records
    from {{ published(ref('reconciliation')) }}

    union all

    select
        office,
        year,
        kind,
        level as item,
        count as records
    from {{ published(source('marts', 'findings')) }}
    where is_open
)

select
    office,
    year,
    kind,
    {%- for item in ['received', 'used', 'left_out'] %}
    coalesce(sum(records) filter (where item = '{{ item }}'), 0)::bigint as rows_{{ item }},
    {%- endfor %}
    {%- for item in ['illegal', 'suspect', 'warning'] %}
    coalesce(sum(records) filter (where item = '{{ item }}'), 0)::bigint as {{ item }}_faults{{ ',' if not loop.last }}
    {%- endfor %}
from sides
group by all
