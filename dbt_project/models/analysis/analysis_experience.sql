{{ config(alias='experience') }}

select
    office,
    year,
    {{ published_segment() }},
    age,
    duration,
    age_band,
    duration_band,
    life_years,
    settled,
    expected_settled,
    diagnosed_with_ibns,
    expected_diagnosed,
    settled_by_diagnosis,
    expected_census,
    diagnosed,
    diagnosed_with_ibns_variance,
    ibns_error
from {{ published(ref('experience')) }}
