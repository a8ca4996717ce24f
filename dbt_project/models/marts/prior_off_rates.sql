-- Measured in the window's first year: the nearest evidence, and one that later censuses cannot move.
-- A part year may be too short to show a rate, so it is taken together with the next.
with counted as (
    select
        opening.office,
        windows.portfolio,
        windows.window_first_year,
        opening.year + (dayofyear(opening.observed_from) > 1)::integer as first_whole_year,
        sum(offs.offs) / sum(offs.in_force) as share_gone,
        sum(offs.in_force * offs.share_of_year) / sum(offs.in_force) as share_of_year,
        min(offs.year - offs.duration - 1) filter (offs.in_force > 0 and offs.year = opening.year) as earliest_year
    from {{ ref('windows') }} as windows
    inner join {{ source('intake', 'opening_years') }} as opening
        on windows.office = opening.office and windows.window_first_year = opening.year
    inner join {{ ref('int_offs') }} as offs
        on
            windows.office = offs.office
            and windows.portfolio = offs.portfolio
            and offs.year between opening.year and year(opening.observed_from - 1) + 1
    where not opening.lists_earlier_exits
    group by all
),

years as (
    select
        *,
        1 - (1 - share_gone) ^ (1 / share_of_year) as off_rate,
        unnest(range(earliest_year, first_whole_year))::integer as year
    from counted
),

chosen as (
    select
        years.office,
        years.portfolio,
        years.window_first_year,
        years.year,
        coalesce(given.off_rate, fallback.off_rate) as given_rate,
        {{ limited('years.off_rate') }} as measured_rate,
        years.off_rate != measured_rate as is_limited
    from years
    left join {{ source('intake', 'off_rate_settings') }} as given on years.year = given.year
    left join {{ source('intake', 'off_rate_settings') }} as fallback on fallback.year is null
)

select
    office,
    portfolio,
    window_first_year,
    year,
    coalesce(given_rate, measured_rate) as off_rate,
    case when given_rate is not null then 'given' when is_limited then 'limited' else 'measured' end as off_rate_source
from chosen
order by all
