{{ partitioned_by('opening_years', year='window_first_year') }}
{% set window = 'office, window_first_year' %}

with windows as (
    select
        office,
        year as window_first_year,
        observed_from
    from {{ these_years('opening_years') }}
),

-- A day is scaled up for itself and for each later day before the window (CMI Working Paper 33, 7.28).
scales as (
    select
        {{ window }},
        portfolio,
        year,
        -ln(1 - off_rate) / {{ days_in('year') }} as daily_force,
        least(observed_from - make_date(year, 1, 1), {{ days_in('year') }}) as days_before_window,
        exp(sum(daily_force * days_before_window) over (partition by {{ window }}, portfolio order by year desc))
            as new_year_scale
    from {{ ref('prior_off_rates') }}
    inner join windows using ({{ window }})
),

life_years as (
    select
        * exclude (first_day, end_day, days_in_year),
        unnest(range(year(exposed_from), year(exposed_until - 1) + 1))::integer as year
    from {{ ref('int_prior_lives') }}
),

lives as (
    select
        life_years.*,
        {{ days_in('year') }} as days_in_year,
        greatest(life_years.exposed_from - make_date(year, 1, 1), 0)::integer as first_day,
        least(life_years.exposed_until - make_date(year, 1, 1), days_in_year)::integer as end_day,
        coalesce(scales.daily_force, 0) as daily_force,
        coalesce(scales.new_year_scale, 1) as new_year_scale
    from life_years
    left join scales using ({{ window }}, portfolio, year)
),

cells as (
    {{ split_into_cells(
        'lives',
        'opening_years',
        window ~ ', segment_id',
        {'known': '@::double', 'scaled': decaying_days('new_year_scale', 'daily_force')},
    ) }}
)

select
    {{ window }},
    year,
    segment_id,
    age,
    duration,
    known / {{ days_in('year') }} as known_life_years,
    (scaled - known) / {{ days_in('year') }} as synthetic_life_years,
    known_amount / {{ days_in('year') }} as known_amount_years,
    (scaled_amount - known_amount) / {{ days_in('year') }} as synthetic_amount_years
from cells
