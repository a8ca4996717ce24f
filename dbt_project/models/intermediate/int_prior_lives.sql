{{ config(materialized='view') }}
{% set start = opening_date() %}
{% set lists_exits = partition_value('lists_earlier_exits', 'boolean') %}

with lives as (
    select
        {{ segment() }},
        date_of_birth,
        commencement_date,
        sum_assured,
        commencement_date as exposed_from,
        {{ start }} as exposed_until
    from {{ ref('int_exposed_lives') }}
    where in_opening and not {{ lists_exits }}

    union all by name

    select
        {{ categories() }},
        {{ segment_of_life() }},
        date_of_birth,
        commencement_date,
        sum_assured,
        entry_date as exposed_from,
        least(exit_date + 1, {{ start }}) as exposed_until
    from {{ ref('stg_policies') }}
    where
        {{ lists_exits }} and file = {{ partition_value('policies_file') }}
        and entry_date < {{ start }} and {{ life_is_used() }}
)

-- Days count from 1 January of the window's first year. The rest is as in int_exposed_lives.
select
    *,
    {{ segment_id() }} as segment_id,
    {{ day_of_year('exposed_from') }} as first_day,
    {{ day_of_year('exposed_until') }} as end_day,
    false as is_new_business,
    {{ days_in(partition_value('year')) }} as days_in_year,
    days_in_year as weight,
    0 as slope
from lives
