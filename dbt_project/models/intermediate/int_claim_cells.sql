with settled as (
    select * from {{ with_own_prefix(ref('claims')) }}
),

claims as (
    select
        *,
        {{ segment_id() }} as segment_id
    from (
        select * from settled
        union all by name
        select * from {{ ref('int_open_claims') }}
    )
),

diagnoses as (
    select
        *,
        share as settled_share
    from {{ source('marts', 'claim_diagnoses') }}
    union all by name
    select
        *,
        0 as settled_share
    from {{ source('marts', 'open_claim_diagnoses') }}
),

contributions as (
    select
        claim_id,
        year,
        age_at_diagnosis as age,
        duration_at_diagnosis as duration,
        1 as settled_by_diagnosis,
        claim_amount as settled_by_diagnosis_amount,
        claim_amount ^ 2 as settled_by_diagnosis_amount_variance
    from settled

    union all by name

    select
        claim_id,
        year,
        age_at_settlement as age,
        duration_at_settlement as duration,
        1 as settled,
        claim_amount as settled_amount,
        claim_amount ^ 2 as settled_amount_variance
    from settled

    union all by name

    -- A diagnosis before the window has no measured exposure to stand against.
    select
        claim_id,
        spread.year,
        spread.age,
        spread.duration,
        spread.settled_share as diagnosed,
        spread.settled_share * claims.claim_amount as diagnosed_amount,
        spread.share * spread.to_ultimate as diagnosed_with_ibns,
        spread.share * spread.to_ultimate_amount * claims.claim_amount as diagnosed_with_ibns_amount,
        spread.share * spread.to_ultimate ^ 2 as diagnosed_with_ibns_variance,
        spread.share * (spread.to_ultimate_amount * claims.claim_amount) ^ 2 as diagnosed_with_ibns_amount_variance,
        spread.share * spread.to_ultimate_error as ibns_error
    from diagnoses as spread
    inner join claims using (claim_id)
    where spread.in_window
)

select
    claims.office,
    claims.segment_id,
    claims.benefit_type,
    claims.sex,
    claims.smoker,
    claims.cause,
    claims.cancer_site,
    contributions.*
from contributions
inner join claims using (claim_id)
order by claims.office
