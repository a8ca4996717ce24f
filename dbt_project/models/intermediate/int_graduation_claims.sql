{{ config(materialized='view') }}

select
    benefit_type,
    sex,
    smoker,
    cause,
    causes_known,
    diagnosis_date_source = 'actual' as dated,
    age_at_diagnosis as age,
    duration_at_diagnosis as duration,
    age_at_settlement as settlement_age,
    duration_at_settlement as settlement_duration
from {{ ref('claims') }}
inner join {{ ref('int_offices') }} using (office)
where in_investigation
order by all
