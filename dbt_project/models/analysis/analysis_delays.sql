{{ config(alias='delays') }}

with in_use as (
    select case when subset = 'given' then subset else model end as curve
    from {{ published(source('marts', 'delay_basis')) }}
    where scenario = 'central' and office is null and benefit_type = 'all'
),

running as (
    select
        delay_days,
        max(share_settled) filter (where curve in (select in_use.curve from in_use)) as fitted,
        max(share_settled) filter (where curve = 'crude') as crude
    from {{ published(source('marts', 'delay_curves')) }}
    where curve != 'ratio'
    group by delay_days
)

select
    lag(delay_days, 1, -1) over by_delay + 1 as from_day,
    delay_days as to_day,
    fitted - lag(fitted, 1, 0) over by_delay as share,
    crude - lag(crude, 1, 0) over by_delay as crude_share
from running
window by_delay as (order by delay_days)
