{{ one_partition_for('complete_years') }}

-- By commencement year, so no record needs matching (CMI Working Paper 33, 8.5).
select
    {{ partition_value('office', 'varchar') }} as office,
    year,
    {{ segment() }},
    exit_reason,
    (year - year(commencement_date) - 1)::integer as duration,
    duration = 0 and month(commencement_date) > 6 as is_recent,
    {{ partition_value('share_of_year', 'double') }} as share_of_year,
    count(*) filter (in_opening) as in_force,
    count(*) filter (in_opening) - count(*) filter (stayed) as offs
from {{ ref('int_exposed_lives') }}
group by all
