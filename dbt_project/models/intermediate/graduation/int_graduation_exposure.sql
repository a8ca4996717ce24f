select
    {{ graduation_group() }},
    counts_open_claims,
    age,
    duration,
    sum(measured_years) as life_years,
    coalesce(sum(measured_years) filter (causes_known), 0) as cause_life_years,
    sum(measured_years) / sum(life_years) as average_amount
from {{ ref('int_graduation_cells') }}
where is_chosen_year and measured_years > 0 and is_used
group by all
