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
    coalesce(sum(records) filter (where item = 'received'), 0)::bigint as rows_received,
    coalesce(sum(records) filter (where item = 'used'), 0)::bigint as rows_used,
    coalesce(sum(records) filter (where item = 'left_out'), 0)::bigint as rows_left_out,
    coalesce(sum(records) filter (where item = 'illegal'), 0)::bigint as illegal_faults,
    coalesce(sum(records) filter (where item = 'suspect'), 0)::bigint as suspect_faults,
    coalesce(sum(records) filter (where item = 'warning'), 0)::bigint as warning_faults
from sides
group by all
