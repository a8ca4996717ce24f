{{ each('complete_years') }}

-- By commencement year, so no record needs matching (CMI Working Paper 33, 8.5).
select
    {{ part('office', 'varchar') }} as office,
    year,
    {{ segment() }},
    (year - year(commencement_date) - 1)::integer as duration,
    count(*) filter (in_opening) as in_force,
    count(*) filter (in_opening) - count(*) filter (stayed) as offs
from {{ ref('int_exposed_lives') }}
group by all
