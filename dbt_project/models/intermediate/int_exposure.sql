{{ partitioned_by('complete_years') }}
{# Every day of a policy weighs the same. DuckDB sees that the first test is constant, and skips the rest. #}
{% set counted %}
    case
        when {{ of_sole_year('policies_file', 'integer') }} is not null then @ * days_in_year::double
        when lapse_force > 0 then {{ decaying_days('weight * exp(lapse_force * days_in_year)', 'lapse_force') }}
        else @ * (weight + slope * (@ - 1) * 0.5::double)
    end
{% endset %}

with years as (
    select
        *,
        {{ days_in('year') }} as days
    from {{ these_years('complete_years') }}
),

-- New business in a census stands for more on each earlier day, as some lapsed before any census saw it.
lapses as (
    select
        *,
        -ln(1 - off_rate) / {{ days_in('year') }} as lapse_force
    from {{ ref('new_business_off_rates') }}
    where {{ these_offices() }}
),

lives as (
    select
        lives.*,
        lapses.lapse_force
    from {{ ref('int_exposed_lives') }} as lives
    left join lapses
        on
            lapses.year = if(lives.is_new_business, lives.year, null)
            and lives.office = lapses.office and lives.portfolio = lapses.portfolio
),

-- Plain weights are whole numbers of Nths of a day, so that their sums are exact in any order.
cells as (
    {{ split_into_cells(
        'lives', 'complete_years', 'office, segment_id', {'counted': counted}, ('opening_day', 'closing_day')
    ) }}
)

select
    office,
    year,
    segment_id,
    age,
    duration,
    counted / (days * days) as life_years,
    counted_amount / (days * days) as amount_years,
    census * share_of_year / 2 as census_life_years,
    census_amount * share_of_year / 2 as census_amount_years,
    in_force,
    in_force_amount
from cells
inner join years using (office, year)
