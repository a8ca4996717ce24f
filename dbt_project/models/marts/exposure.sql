{{ config(materialized='view') }}

select
    build_key,
    office,
    year,
    {{ segment() }},
    age,
    duration,
    {{ exposure_measures() | join(', ') }}
from {{ published(ref('cells')) }}
inner join {{ published(ref('segments')) }} using (segment_id)
where life_years > 0 or census_life_years > 0
