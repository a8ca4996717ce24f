select
    claims.claim_id,
    office,
    claims.portfolio,
    {{ categories() }},
    if(offices.exposure_share_with_amount = 0, 'unknown', claims.sum_assured_band) as sum_assured_band,
    claims.commencement_band,
    claims.cause,
    claims.cancer_site,
    claims.notification_date,
    claims.window_first_year,
    claims.window_last_year,
    listed.chance_paid,
    listed.claim_amount
from {{ ref('int_register') }} as claims
inner join {{ source('marts', 'open_claims') }} as listed using (claim_id, office, benefit_type, sex, smoker)
inner join {{ ref('int_offices') }} as offices using (office)
where claims.claim_id in (select used.claim_id from {{ source('marts', 'open_claim_diagnoses') }} as used)
order by all
