with by_segment as (
    select
        office,
        segment_id,
        sum(life_years) as life_years
    from {{ ref('int_exposure') }}
    group by all
),

exposure as (
    select
        office,
        coalesce(sum(life_years) filter (sum_assured_band != 'unknown') / nullif(sum(life_years), 0), 0) as share,
        coalesce(sum(life_years) filter (smoker != 'unknown'), 0) / nullif(sum(life_years), 0) as smoker_share
    from by_segment
    inner join {{ ref('int_segments_of_lives') }} using (office, segment_id)
    group by office
),

claims as (
    select
        office,
        avg((claim_amount is not null)::integer) as share,
        avg((smoker != 'unknown')::integer) as smoker_share,
        count(*) as claims,
        bool_or(cause != 'unknown') as has_causes
    from {{ ref('int_settled_claims') }}
    group by office
)

select
    offices.office,
    not offices.causes_unknown and coalesce(claims.has_causes, true) as causes_known,
    coalesce(exposure.share, 0) as exposure_share_with_amount,
    claims.share as claims_share_with_amount,
    exposure.smoker_share as exposure_share_with_smoker,
    claims.smoker_share as claims_share_with_smoker,
    -- Further apart than chance, or heavier claims among the lives of unknown status, would explain.
    coalesce(abs(claims.smoker_share - exposure.smoker_share) > 0.15 + 1.5 / sqrt(claims.claims), false)
        as smoker_is_lopsided,
    -- Amounts on one side only would give a ratio that looks right and is not.
    exposure_share_with_amount > 0
    and coalesce(abs(claims.share - exposure.share) <= 0.05, true) as has_amounts
from {{ source('intake', 'offices') }} as offices
left join exposure using (office)
left join claims using (office)
