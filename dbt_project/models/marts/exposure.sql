{{ config(materialized='view') }}

select
    build_key,
    cells.office,
    year,
    {{ segment_to_publish() }},
    age,
    duration,
    {{ exposure_measures() | join(', ') }}
from {{ published(ref('stored_cells')) }} as cells
inner join {{ published(ref('segments')) }} using (segment_number)
where in_exposure
