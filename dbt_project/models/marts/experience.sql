{{ config(materialized='view') }}

with rated as (
    {{ rated_cells(published(ref('cells'))) }}
)

select
    build_key,
    office,
    year,
    {{ segment() }},
    age,
    duration,
    {{ band('age', 'age_band') }} as age_band,
    {{ band('duration', 'duration_band') }} as duration_band,
    {{ experience_measures() | join(', ') }}
from rated
inner join {{ published(ref('segments')) }} using (segment_id)
