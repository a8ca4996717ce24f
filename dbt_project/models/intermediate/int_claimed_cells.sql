-- The census method adds half a year for each claim (Irish report, 3.5.1), or half of a part year.
select
    office,
    segment_number,
    year,
    age,
    duration,
    settled_by_diagnosis * share_of_year / 2 as census_life_years,
    settled_by_diagnosis_amount * share_of_year / 2 as census_amount_years
from {{ ref('int_claim_sums') }}
left join {{ source('intake', 'complete_years') }} using (office, year)
