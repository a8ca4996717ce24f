{{ each('office') }}

with cells as (
    select
        segment_id,
        year,
        age,
        duration,
        {{ sums(exposure_measures()) }}
    from {{ ref('int_exposure_cells') }}
    where {{ this_office() }}
    group by all
)

select
    office,
    year,
    {{ segment() }},
    age,
    duration,
    {{ zero_or_unknown(exposure_measures(), "sum_assured_band != 'unknown'") }}
from cells
inner join {{ ref('int_segments') }} using (segment_id)
where {{ this_office() }}
