{{ config(materialized='view') }}

select
    build_key,
    office,
    window_first_year,
    year,
    {{ segment_to_publish() }},
    age,
    duration,
    known_life_years,
    synthetic_life_years,
    known_amount_years,
    synthetic_amount_years
from {{ published(ref('stored_prior_cells')) }}
inner join {{ published(ref('segments')) }} using (office, segment_id)
