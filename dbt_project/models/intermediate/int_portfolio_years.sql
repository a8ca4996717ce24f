with years as (
    select
        office,
        year,
        policies_file is not null as per_policy,
        unnest(portfolios) as portfolio
    from {{ source('intake', 'complete_years') }}
),

-- Consecutive years keep the same distance from their rank.
runs as (
    select
        *,
        year - row_number() over (partition by office, portfolio order by year) as run
    from years
)

select
    * exclude (run),
    min(year) over (partition by office, portfolio, run) as window_first_year,
    max(year) over (partition by office, portfolio, run) as window_last_year,
    make_date(window_first_year, 1, 1) as window_first_day,
    make_date(window_last_year, 12, 31) as window_last_day
from runs
