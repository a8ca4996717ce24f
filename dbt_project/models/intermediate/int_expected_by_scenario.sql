{{ one_partition_for('office') }}

select
    scenario,
    {{ partition_value('office', 'varchar') }} as office,
    year,
    {{ band_label('duration_band_order', 'duration_band') }} as duration_band,
    sum(expected_settled) as expected_settled
from {{ source('carried', 'expected_by_scenario') }}
where {{ this_offices_files() }}
group by all
