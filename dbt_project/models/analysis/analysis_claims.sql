{{ config(alias='claims') }}

select
    claim_id,
    office,
    year,
    {{ published_segment() }},
    cause,
    cancer_site,
    diagnosis_date,
    diagnosis_date_source,
    settlement_date,
    age_at_diagnosis,
    duration_at_diagnosis,
    1 as claims,
    claim_amount,
    (claim_amount is not null)::integer as claims_with_amount,
    submission_id,
    source_row
from {{ published(ref('claims')) }}
where in_investigation
