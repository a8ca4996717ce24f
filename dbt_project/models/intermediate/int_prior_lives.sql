{{ config(materialized='view') }}
{% set start = 'make_date(' ~ part('year') ~ ', 1, 1)' %}
{% set lists_exits = part('lists_earlier_exits', 'boolean') %}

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
    where {{ lists_exits }} and file = {{ part('policies_file') }} and entry_date < {{ start }} and {{ life_is_used() }}
)

-- Days count from the start of the window.
select
    *,
    {{ segment_id() }} as segment_id,
    (exposed_from - {{ start }})::integer as first_day,
    (exposed_until - {{ start }})::integer as end_day,
    1 as day_weight,
    0 as day_slope
from lives
