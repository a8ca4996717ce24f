{{ config(materialized='view') }}

select
    office,
    segment_number,
    year,
    age,
    duration,
    {{ sums(claim_measures()) }}
from {{ ref('int_claim_cells') }}
inner join {{ ref('segments') }} using (office, segment_id)
group by all
