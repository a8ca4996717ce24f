select
    cells.table_name,
    cells.benefit_type,
    cells.sex,
    cells.smoker,
    sum(measured_years * rate * multiple) / sum(measured_years * rate) as multiple
from {{ with_table_factors(ref('int_graduation_cells')) }} as cells
inner join {{ source('marts', 'table_rates') }} as rates
    on cells.table_name = rates.table_name and {{ rate_for('cells', 'rates') }}
where rates.cause = 'all' and is_used and is_chosen_year and measured_years * rate > 0
group by all
