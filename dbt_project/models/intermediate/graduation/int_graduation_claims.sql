{% set columns %}
    in_investigation, cause, date_of_birth, diagnosis_date, diagnosis_date_source, claim_amount,
    age_at_diagnosis, duration_at_diagnosis, age_at_settlement, duration_at_settlement
{% endset %}

select
    {{ group_of_rates() }},
    cause,
    causes_known,
    diagnosis_date_source = 'actual' as dated,
    age_at_diagnosis as age,
    duration_at_diagnosis as duration,
    age_at_settlement as settlement_age,
    duration_at_settlement as settlement_duration,
    office,
    date_of_birth,
    diagnosis_date,
    coalesce(claim_amount, 0) as amount
from ({{ marked(with_own_prefix(ref('claims')), columns) }})
where in_investigation and is_used
