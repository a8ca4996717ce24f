select
    office,
    year,
    duration,
    sum(in_force)::bigint as in_force,
    sum(offs)::bigint as offs
from {{ ref('int_offs') }}
group by all
order by all
