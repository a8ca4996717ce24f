{{ each('complete_years') }}
{% set days = days_in(part('year')) %}

-- Weights are whole numbers of Nths of a day, so that their sums are exact in any order.
with cells as (
    {{ split_into_cells(
        ref('int_exposed_lives'),
        {'counted': '@ * (weight + slope * (@ - 1) * 0.5::double)'},
        census_days=(0, days),
    ) }}
)

select
    {{ part('office', 'varchar') }} as office,
    year,
    segment_id,
    age,
    duration,
    counted / {{ days }} ^ 2 as life_years,
    counted_amount / {{ days }} ^ 2 as amount_years,
    census / 2 as census_life_years,
    census_amount / 2 as census_amount_years
from cells
