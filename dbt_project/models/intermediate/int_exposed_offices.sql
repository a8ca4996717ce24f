select
    office,
    offices.causes_known,
    offices.has_amounts,
    carried.first_file,
    carried.last_file
from {{ ref('int_offices') }} as offices
inner join {{ source('carried', 'offices') }} as carried using (office)
