-- The claims settled in the investigation's years, at diagnosis, however early that was (CMI Working Paper 58, 2.23).
select
    claims.office,
    {{ segment_id() }} as segment_id,
    claims.benefit_type,
    claims.sex,
    claims.smoker,
    {{ loaded() }} = 1 as is_standard,
    greatest(spread.year, {{ var('first_year') }}) as year,
    spread.age,
    spread.duration,
    spread.share
from {{ source('marts', 'claim_diagnoses') }} as spread
inner join {{ with_own_prefix(ref('claims')) }} as claims using (claim_id)
where claims.in_investigation
