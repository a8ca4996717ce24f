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
    {{ sums(experience_measures()) if var('has_one_sided', false) else experience_measures() | join(', ') }}
from rated
inner join {{ published(ref('stored_segments')) }} using (segment_number)
{{ 'group by all' if var('has_one_sided', false) }}
