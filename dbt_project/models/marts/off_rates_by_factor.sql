with levels as (
    unpivot {{ ref('int_offs') }} on {{ categories('"own:NAME" as "NAME"') }} into name factor value level
)

select
    office,
    year,
    factor,
    level,
    sum(in_force)::bigint as in_force,
    sum(offs)::bigint as offs
from levels
where share_of_year = 1 and (in_force > 0 or offs != 0)
group by all
order by all
