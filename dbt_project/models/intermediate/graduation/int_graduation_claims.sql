select
    {{ graduation_group() }},
    cause,
    causes_known,
    counts_open_claims,
    diagnosis_date_source = 'actual' as dated,
    age_at_diagnosis as age,
    duration_at_diagnosis as duration,
    age_at_settlement as settlement_age,
    duration_at_settlement as settlement_duration,
    office,
    date_of_birth,
    diagnosis_date,
    coalesce(claim_amount, 0) as amount
from {{ graduation_marks(ref('claims')) }}
where in_investigation and is_used and {{ graduation_keeps('year', 'year(diagnosis_date)') }}
