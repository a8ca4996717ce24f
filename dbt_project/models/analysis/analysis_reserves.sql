{{ config(alias='reserves') }}

select
    year,
    sum(settled) filter (where basis = 'ibns' and measure = 'lives') as settled,
    sum(reserve) filter (where basis = 'ibns' and measure = 'lives') as reserve,
    sum(ultimate) filter (where basis = 'ibns' and measure = 'lives') as ultimate,
    sum(reserve) filter (where basis = 'ibnr' and measure = 'lives') as of_which_not_reported,
    sum(settled) filter (where basis = 'ibns' and measure = 'amounts') as settled_amount,
    sum(reserve) filter (where basis = 'ibns' and measure = 'amounts') as reserve_amount,
    sum(ultimate) filter (where basis = 'ibns' and measure = 'amounts') as ultimate_amount,
    sum(reserve) filter (where basis = 'ibnr' and measure = 'amounts') as of_which_not_reported_amount
from {{ published(source('marts', 'unsettled_claims')) }}
group by year
