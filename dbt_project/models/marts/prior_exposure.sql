{{ one_partition_for('opening_years') }}

-- A day is scaled up for itself and for each later day before the window (CMI Working Paper 33, 7.28).
with scales as (
    select
        portfolio,
        year,
        -ln(1 - off_rate) / {{ days_in('year') }} as daily_force,
        least({{ opening_date() }} - make_date(year, 1, 1), {{ days_in('year') }}) as days_before_window,
        exp(sum(daily_force * days_before_window) over (partition by portfolio order by year desc)) as new_year_scale
    from {{ ref('prior_off_rates') }}
    where {{ this_office() }} and window_first_year = {{ partition_value('year') }}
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
    left join scales using (portfolio, year)
),

cells as (
    {{ split_into_cells('lives', {'known': '@::double', 'scaled': decaying_days('new_year_scale', 'daily_force')}) }}
),

segments as (
    select distinct segment_id, {{ segment() }} from {{ ref('int_prior_lives') }}
)

select
    {{ partition_value('office', 'varchar') }} as office,
    {{ partition_value('year') }} as window_first_year,
    year,
    {{ segment_to_publish() }},
    age,
    duration,
    known / {{ days_in('year') }} as known_life_years,
    (scaled - known) / {{ days_in('year') }} as synthetic_life_years,
    known_amount / {{ days_in('year') }} as known_amount_years,
    (scaled_amount - known_amount) / {{ days_in('year') }} as synthetic_amount_years
from cells
inner join segments using (segment_id)
order by segment_id, year, age, duration
