with segments as (
    select office, {{ segment() }} from {{ ref('int_offs') }}
    union
    select office, {{ segment() }} from {{ ref('int_prior_segments') }}
)

select
    {{ segment_id() }} as segment_id,
    *
from segments
