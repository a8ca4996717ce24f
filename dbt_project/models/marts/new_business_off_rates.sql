{{ partitioned_by('complete_years') }}
{% set enough_lives = 100 %}

-- Lapses are often heaviest at first, so the rate is that of the newest business with enough lives to show one.
with measured as (
    select
        office,
        portfolio,
        year,
        case
            when sum(in_force) filter (is_recent) >= {{ enough_lives }}
                then sum(offs) filter (is_recent) / sum(in_force) filter (is_recent)
            when sum(in_force) filter (duration = 0) >= {{ enough_lives }}
                then sum(offs) filter (duration = 0) / sum(in_force) filter (duration = 0)
            when sum(in_force) > 0 then sum(offs) / sum(in_force)
        end as measured_rate
    from {{ ref('int_offs') }}
    inner join {{ these_years('complete_years') }} using (office, year)
    where new_business_lapses
    group by office, portfolio, year
    having bool_or(duration < 0)
),

with_given as (
    select
        measured.*,
        coalesce(given.off_rate, fallback.off_rate) as given_rate
    from measured
    left join {{ source('intake', 'off_rate_settings') }} as given on measured.year = given.year
    left join {{ source('intake', 'off_rate_settings') }} as fallback on fallback.year is null
)

select
    office,
    portfolio,
    year,
    {{ limited('coalesce(measured_rate, given_rate, 0)') }}::double as off_rate,
    case
        when measured_rate = off_rate then 'measured'
        when measured_rate is not null then 'limited'
        when given_rate is not null then 'given'
        else 'none'
    end as off_rate_source
from with_given
