select * exclude (office) from {{ ref('int_segments_of_lives') }}
union
select
    {{ segment_id() }} as segment_id,
    {{ segment() }}
from {{ ref('claims') }}
order by segment_id
