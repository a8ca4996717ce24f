select distinct
    office,
    portfolio,
    window_first_year,
    window_last_year,
    window_first_day,
    window_last_day
from {{ ref('int_portfolio_years') }}
order by all
