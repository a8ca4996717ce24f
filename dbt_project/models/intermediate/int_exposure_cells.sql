{{ config(materialized='view') }}

select
    office,
    segment_id,
    year,
    age,
    duration,
    {{ exposure_measures() | join(', ') }}
from {{ ref('int_exposure') }}

union all by name

-- The census method adds half a year for each claim (Irish report, 3.5.1).
select
    office,
    segment_id,
    year,
    age,
    duration,
    settled_by_diagnosis / 2 as census_life_years,
    settled_by_diagnosis_amount / 2 as census_amount_years
from {{ ref('int_claim_cells') }}
where settled_by_diagnosis > 0
