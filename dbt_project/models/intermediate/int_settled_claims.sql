select
    claim_id,
    submission_id,
    source_row,
    office,
    portfolio,
    year,
    window_first_year,
    window_last_year,
    window_first_day,
    window_last_day,
    {{ categories() }},
    {{ sum_assured_band('coalesce(sum_assured, claim_amount)') }} as sum_assured_band,
    {{ band('year(commencement_date)', 'commencement_band') }} as commencement_band,
    policy_id,
    date_of_birth,
    commencement_date,
    sum_assured,
    claim_amount,
    cause,
    cancer_site,
    {{ 'condition,' if 'condition' not in var('own_factors') }}
    diagnosis_date,
    notification_date,
    admission_date,
    settlement_date,
    if(settlement_date_given is null, 'estimated', 'actual') as settlement_date_source
from {{ ref('int_received_claims') }}
where left_out is null
