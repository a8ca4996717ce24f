select {{ without_one_sided('segments', 'one_sided.factors') }}
from {{ ref('segments') }} as segments
left join {{ ref('int_one_sided') }} as one_sided using (office)
order by segments.office, segments.segment_number
