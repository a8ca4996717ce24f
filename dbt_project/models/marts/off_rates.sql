select
    office,
    year,
    duration,
    sum(in_force)::bigint as in_force,
    sum(offs)::bigint as offs
from {{ ref('int_offs') }}
where share_of_year = 1 and (in_force > 0 or offs != 0)
group by all
order by all
