{{ each('office') }}

select
    scenario,
    {{ part('office', 'varchar') }} as office,
    year,
    {{ band_label('duration_band_order', 'duration_band') }} as duration_band,
    sum(expected_settled) as expected_settled
from {{ source('carried', 'expected_by_scenario') }}
where {{ this_offices_files() }}
group by all
