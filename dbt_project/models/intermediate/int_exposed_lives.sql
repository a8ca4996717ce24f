{{ config(materialized='view') }}
{% set year = partition_value('year') %}
{% set days = days_in(year) %}
{% set start, end = opening_date(), closing_date() %}
{% set fields = 'portfolio_given, ' ~ categories() ~ ', date_of_birth, commencement_date, sum_assured, rated' %}

-- A life that commenced on the census date is left to the next census, which counts it as new business.
with opening as (
    select
        {{ fields }},
        true as in_opening,
        false as in_closing,
        false as stayed,
        null::varchar as exit_reason,
        false as is_new_business,
        0 as first_day,
        {{ days }} as end_day,
        {{ days }} as weight,
        -1 as slope
    from {{ ref('stg_inforce') }}
    where file = {{ partition_value('opening_file') }} and commencement_date < {{ start }}
),

closing as (
    select
        {{ fields }},
        false as in_opening,
        true as in_closing,
        commencement_date < {{ start }} as stayed,
        null::varchar as exit_reason,
        not stayed as is_new_business,
        greatest({{ day_of_year('commencement_date') }}, 0) as first_day,
        {{ days }} as end_day,
        if(stayed, 0, {{ days }}) as weight,
        stayed::integer as slope
    from {{ ref('stg_inforce') }}
    where file = {{ partition_value('closing_file') }} and commencement_date < {{ end }}
),

per_policy as (
    select
        {{ fields }},
        entry_date <= {{ start }} and commencement_date < {{ start }} as in_opening,
        coalesce(exit_date >= {{ end }}, true) as in_closing,
        in_opening and in_closing as stayed,
        if(in_closing, null, exit_reason) as exit_reason,
        false as is_new_business,
        {{ day_of_year('greatest(entry_date, ' ~ start ~ ')') }} as first_day,
        {{ day_of_year('least(exit_date + 1, ' ~ end ~ ')') }} as end_day,
        {{ days }} as weight,
        0 as slope
    from {{ ref('stg_policies') }}
    where
        file = {{ partition_value('policies_file') }}
        and entry_date <= {{ end }}
        and commencement_date < {{ end }}
        and coalesce(exit_date >= {{ start }}, true)
),

lives as (
    select * from opening
    union all
    select * from closing
    union all
    select * from per_policy
)

select
    * exclude (portfolio_given, rated),
    {{ year }} as year,
    {{ days }} as days_in_year,
    {{ segment_of_life() }},
    {{ segment_id() }} as segment_id
from lives
where {{ life_is_used() }}
