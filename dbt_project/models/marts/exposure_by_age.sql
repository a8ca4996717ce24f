{{ partitioned_by('office', together=true) }}

with cells as (
    select
        office,
        year,
        benefit_type,
        sex,
        smoker,
        age,
        duration,
        {{ sums(exposure_measures()) }},
        sum(life_years) filter (amount_years is not null) as life_years_with_amount
    from {{ ref('exposure') }}
    where {{ these_offices() }}
    group by all
)

select
    cells.*,
    {{ band('cells.age', 'age_band') }} as age_band,
    {{ band_order('cells.age', 'age_band') }} as age_band_order,
    {{ band('cells.duration', 'duration_band') }} as duration_band,
    {{ band_order('cells.duration', 'duration_band') }} as duration_band_order,
    {{ in_investigation('cells.year') }} as in_investigation,
    rates.rate is not null as has_rate,
    coalesce(rates.outside_table, false) as outside_table
from cells
left join {{ ref('int_basis_rates') }} as rates on {{ rate_for('cells', 'rates') }}
