{{ config(materialized='view') }}

with rated as (
    {{ rated_cells(published(ref('cells'))) }}
)

select
    build_key,
    rated.office,
    year,
    {{ segment_to_publish() }},
    age,
    duration,
    age_band,
    duration_band,
    {{ experience_measures() | join(', ') }}
from rated
inner join {{ published(ref('segments')) }} using (segment_number)
