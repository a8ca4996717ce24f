{{ config(materialized='view') }}
{% set fields %}
    office, year, days_in_year, opening_day, closing_day, {{ categories() }}, rated, date_of_birth, commencement_date
{% endset %}
{# A life whose cover a later row continues is no off. #}
{% set goes_on = 'coalesce(if(is_continued, final_exit_date, exit_date) >= closing_date, true)' %}

with years as (
    select
        *,
        make_date(year, 1, 1) as new_year,
        {{ days_in('year') }} as days_in_year,
        observed_from as opening_date,
        observed_to + 1 as closing_date,
        (opening_date - new_year)::integer as opening_day,
        (closing_date - new_year)::integer as closing_day
    from {{ these_years('complete_years') }}
),

censuses as (
    select
        *,
        unnest([opening_file, closing_file]) as file,
        unnest([true, false]) as in_opening,
        unnest([opening_date, closing_date]) as census_date
    from years
),

-- A life that commenced on the census date is left to the next census, which counts it as new business.
in_a_census as (
    select
        {{ fields }},
        {{ segment_of_life() }},
        sum_assured,
        in_opening,
        not in_opening as in_closing,
        not in_opening and commencement_date < opening_date as stayed,
        null::varchar as exit_reason,
        commencement_date >= opening_date as is_new_business,
        greatest(commencement_date - new_year, 0)::integer as first_day,
        days_in_year as end_day,
        days_in_year * (not stayed)::integer as weight,
        stayed::integer - in_opening::integer as slope
    from {{ ref('stg_inforce') }}
    inner join censuses using (file)
    where {{ of_year('policies_file', 'integer') }} is null and commencement_date < census_date and {{ life_is_used() }}
),

per_policy as (
    select
        {{ fields }},
        {{ segment_of_life(sum_assured_in('year')) }},
        {{ sum_assured_in('year') }} as sum_assured,
        entry_date <= opening_date and commencement_date < opening_date as in_opening,
        coalesce(exit_date >= closing_date, true) as in_closing,
        in_opening and {{ goes_on }} as stayed,
        if({{ goes_on }}, null, exit_reason) as exit_reason,
        false as is_new_business,
        (greatest(entry_date, opening_date) - new_year)::integer as first_day,
        (least(exit_date + 1, closing_date) - new_year)::integer as end_day,
        days_in_year as weight,
        0 as slope
    from {{ ref('stg_policies') }}
    inner join years on file = {{ of_year('policies_file', 'integer') }}
    where
        entry_date <= {{ of_year('observed_to', 'date') }} + 1
        and commencement_date <= {{ of_year('observed_to', 'date') }}
        and coalesce(exit_date >= {{ of_year('observed_from', 'date') }}, true)
        and {{ life_is_used(of_year('by_portfolio', 'boolean')) }}
),

lives as (
    select * from in_a_census
    union all
    select * from per_policy
)

select
    *,
    {{ segment_id() }} as segment_id
from lives
