-- Measured in the window's own first year: the nearest evidence, and one that later censuses cannot move.
with measured as (
    select
        windows.office,
        windows.portfolio,
        windows.window_first_year,
        sum(offs.offs) / sum(offs.in_force) as off_rate,
        max(offs.duration) filter (offs.in_force > 0) + 1 as years
    from {{ ref('windows') }} as windows
    inner join {{ ref('int_offs') }} as offs
        on windows.office = offs.office and windows.portfolio = offs.portfolio and windows.window_first_year = offs.year
    inner join {{ source('intake', 'opening_years') }} as opening
        on windows.office = opening.office and windows.window_first_year = opening.year
    where not opening.lists_earlier_exits
    group by all
),

years as (
    select
        *,
        unnest(range(window_first_year - years, window_first_year))::integer as year
    from measured
),

chosen as (
    select
        years.office,
        years.portfolio,
        years.window_first_year,
        years.year,
        coalesce(given.off_rate, fallback.off_rate) as given_rate,
        least(greatest(years.off_rate, 0), {{ var('highest_off_rate') }}) as measured_rate,
        years.off_rate not between 0 and {{ var('highest_off_rate') }} as is_limited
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
