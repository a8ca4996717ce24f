select distinct
    office,
    portfolio,
    window_first_year,
    window_last_year
from {{ ref('int_portfolio_years') }}
order by all
