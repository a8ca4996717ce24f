select
    office,
    year,
    product_type,
    duration,
    {{ band('duration', 'duration_band') }} as duration_band,
    {{ band_order('duration', 'duration_band') }} as duration_band_order,
    exit_reason,
    sum(in_force)::bigint as in_force,
    sum(offs)::bigint as offs
from {{ ref('int_offs') }}
where share_of_year = 1 and (in_force > 0 or offs != 0)
group by all
order by all
