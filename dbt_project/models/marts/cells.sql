{{ config(materialized='view') }}

select
    cells.build_key,
    cells.office,
    cells.segment_number,
    cells.year,
    cells.age,
    cells.duration,
    {{ band('cells.age', 'age_band') }} as age_band,
    {{ band('cells.duration', 'duration_band') }} as duration_band,
    in_exposure,
    in_experience,
    has_amounts,
    rate,
    ultimate_rate,
    {{ exposure_measures() | join(', ') }},
    {{ zero_or_unknown(claim_measures(), 'has_amounts') }},
    {{ carried_measures() | join(', ') }}
from {{ published(ref('stored_cells')) }} as cells
-- A null key is never looked up, so the join costs little.
left join {{ published(ref('stored_claim_cells')) }} as claims
    on
        claims.segment_number = if(cells.has_claims, cells.segment_number, null)
        and cells.year = claims.year and cells.age = claims.age and cells.duration = claims.duration
