with dated as (
    select
        -- A band taken from the claim amount would have no exposure beside it.
        claims.* exclude (diagnosis_date, window_first_day, window_last_day) replace (
            if(offices.exposure_share_with_amount = 0, 'unknown', claims.sum_assured_band) as sum_assured_band
        ),
        dates.diagnosis_date,
        dates.diagnosis_date_source
    from {{ ref('int_settled_claims') }} as claims
    inner join {{ source('marts', 'claim_dates') }} as dates using (claim_id)
    inner join {{ ref('int_offices') }} as offices using (office)
)

select
    {{ all_to_publish() }},
    {{ age_on('date_of_birth', 'diagnosis_date') }} as age_at_diagnosis,
    {{ completed_years('commencement_date', 'diagnosis_date') }} as duration_at_diagnosis,
    {{ age_on('date_of_birth', 'settlement_date') }} as age_at_settlement,
    {{ completed_years('commencement_date', 'settlement_date') }} as duration_at_settlement,
    {{ in_investigation('year') }} as in_investigation,
    {{ has_rate('dated') }} as has_rate
from dated
order by dated.office, dated.year, dated.claim_id
