{{ config(materialized='view') }}

with years as (
    select
        * rename (year as window_first_year),
        make_date(year, 1, 1) as new_year,
        {{ days_in('year') }} as days_in_year
    from {{ these_years('opening_years') }}
),

spells as (
    select
        *,
        commencement_date as exposed_from,
        observed_from as exposed_until
    from {{ ref('stg_inforce') }}
    inner join years on file = opening_file

    union all by name

    -- A file that lists no earlier exits shows only those in force as the window opens, as a census does.
    select
        *,
        if(lists_earlier_exits, entry_date, commencement_date) as exposed_from,
        least(exit_date + 1, observed_from) as exposed_until
    from {{ ref('stg_policies') }}
    inner join years on file = policies_file
    where lists_earlier_exits or (entry_date <= observed_from and coalesce(exit_date >= observed_from, true))
),

-- Cover that moves has a stretch for each calendar year.
stretches as (
    select * from spells
    where yearly_sums_assured is null

    union all by name

    select
        * exclude (year) replace (
            greatest(exposed_from, make_date(year, 1, 1)) as exposed_from,
            least(exposed_until, make_date(year + 1, 1, 1)) as exposed_until,
            {{ sum_assured_in('year') }} as sum_assured
        )
    from spells, unnest(range(year(exposed_from), year(exposed_until) + 1)) as moving (year)
    where yearly_sums_assured is not null
),

lives as (
    select
        office,
        window_first_year,
        {{ categories() }},
        {{ segment_of_life() }},
        rated,
        date_of_birth,
        commencement_date,
        sum_assured,
        exposed_from,
        exposed_until,
        -- Days count from 1 January of the window's first year. The rest is as in int_exposed_lives.
        (exposed_from - new_year)::integer as first_day,
        (exposed_until - new_year)::integer as end_day,
        false as is_new_business,
        days_in_year,
        days_in_year as weight,
        0 as slope
    from stretches
    where exposed_from < exposed_until and {{ life_is_used() }}
)

select
    *,
    {{ segment_id() }} as segment_id
from lives
