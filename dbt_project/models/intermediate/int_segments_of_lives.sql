with segments as (
    select distinct office, {{ segment() }} from {{ ref('int_exposure') }}
    union
    select distinct office, {{ segment() }} from {{ ref('prior_exposure') }}
)

select
    {{ segment_id() }} as segment_id,
    *
from segments
