with years as (
    select
        office,
        year,
        observed_from,
        observed_to,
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
    * exclude (run, observed_from, observed_to),
    min(year) over (partition by office, portfolio, run) as window_first_year,
    max(year) over (partition by office, portfolio, run) as window_last_year,
    min(observed_from) over (partition by office, portfolio, run) as window_first_day,
    max(observed_to) over (partition by office, portfolio, run) as window_last_day
from runs
