{{ one_partition_for('complete_years') }}
{% set days = days_in(partition_value('year')) %}
{% set share_of_year = partition_value('share_of_year', 'double') %}
{# Every day of a policy weighs the same. DuckDB sees that the first test is constant, and skips the rest. #}
{% set counted %}
    case
        when {{ partition_value('policies_file') }} is not null then @ * {{ days }}::double
        when lapse_force > 0 then {{ decaying_days('weight * exp(lapse_force * days_in_year)', 'lapse_force') }}
        else @ * (weight + slope * (@ - 1) * 0.5::double)
    end
{% endset %}

-- New business in a census stands for more on each earlier day, as some lapsed before any census saw it.
with lapses as (
    select map(list(portfolio), list(-ln(1 - off_rate) / {{ days }})) as force_by_portfolio
    from {{ ref('new_business_off_rates') }}
    where {{ this_office() }} and year = {{ partition_value('year') }}
),

lives as (
    select
        lives.*,
        if(lives.is_new_business, lapses.force_by_portfolio[lives.portfolio], null) as lapse_force
    from {{ ref('int_exposed_lives') }} as lives
    cross join lapses
),

-- Plain weights are whole numbers of Nths of a day, so that their sums are exact in any order.
cells as (
    {{ split_into_cells(
        'lives',
        {'counted': counted},
        census_days=(day_of_year(opening_date()), day_of_year(closing_date())),
    ) }}
)

select
    {{ partition_value('office', 'varchar') }} as office,
    year,
    segment_id,
    age,
    duration,
    counted / {{ days }} ^ 2 as life_years,
    counted_amount / {{ days }} ^ 2 as amount_years,
    census * {{ share_of_year }} / 2 as census_life_years,
    census_amount * {{ share_of_year }} / 2 as census_amount_years
from cells
