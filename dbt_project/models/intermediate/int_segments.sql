select * from {{ ref('int_segments_of_lives') }}
union
select
    {{ segment_id() }} as segment_id,
    office,
    {{ segment() }}
from {{ ref('claims') }}
