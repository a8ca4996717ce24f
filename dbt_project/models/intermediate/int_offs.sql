{{ partitioned_by('complete_years') }}

-- By commencement year, so no record needs matching (CMI Working Paper 33, 8.5).
with counted as (
    select
        office,
        year,
        {{ segment() }},
        exit_reason,
        (year - year(commencement_date) - 1)::integer as duration,
        duration = 0 and month(commencement_date) > 6 as is_recent,
        sum(in_opening::integer)::bigint as in_force,
        sum(in_opening::integer - stayed::integer)::bigint as offs
    from {{ ref('int_exposed_lives') }}
    group by all
)

select
    counted.*,
    years.share_of_year
from counted
inner join {{ these_years('complete_years') }} as years using (office, year)
