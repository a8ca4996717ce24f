{{ config(materialized='view') }}

-- Not a join, which would slow every query by half.
with cells as (
    select * from {{ published(ref('stored_claim_cells')) }}

    union all by name

    select
        * exclude (has_claims),
        {{ zero_or_unknown(claim_measures(), 'has_amounts', empty=true) }}
    from {{ published(ref('stored_cells')) }}
    where not has_claims
)

select
    build_key,
    office,
    segment_number,
    year,
    age,
    duration,
    {{ band('age', 'age_band') }} as age_band,
    {{ band('duration', 'duration_band') }} as duration_band,
    in_exposure,
    in_experience,
    has_amounts,
    rate,
    ultimate_rate,
    {{ (exposure_measures() + claim_measures() + carried_measures()) | join(', ') }},
    coalesce(census_rate, rate) as census_rate
from cells
