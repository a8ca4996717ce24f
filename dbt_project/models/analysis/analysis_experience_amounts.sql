{{ config(alias='experience_amounts') }}

select
    office,
    year,
    {{ published_segment() }},
    age,
    duration,
    age_band,
    duration_band,
    life_years,
    amount_years,
    settled_amount,
    expected_settled_amount,
    diagnosed_with_ibns_amount,
    expected_diagnosed_amount,
    settled_by_diagnosis_amount,
    expected_census_amount,
    settled,
    expected_settled,
    diagnosed_with_ibns,
    expected_diagnosed,
    settled_by_diagnosis,
    expected_census,
    diagnosed,
    diagnosed_with_ibns_variance,
    ibns_error,
    settled_amount_variance,
    diagnosed_with_ibns_amount_variance,
    settled_by_diagnosis_amount_variance
from {{ published(ref('experience')) }}
where amount_years is not null
