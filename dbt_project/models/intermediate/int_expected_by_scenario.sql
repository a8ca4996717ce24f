{{ partitioned_by('office', together=true) }}

select
    scenario,
    office,
    year,
    {{ band_label('duration_band_order', 'duration_band') }} as duration_band,
    sum(expected_settled) as expected_settled
from {{ source('carried', 'expected_by_scenario') }}
where {{ these_offices() }}
group by all
