{{ partitioned_by('office') }}

with sides as (
    select
        office,
        segment_id,
        year,
        age_band as age_band_order,
        duration_band as duration_band_order,
        expected
    from {{ source('carried', 'expected_observed') }}
    where {{ these_offices() }}

    union all by name

    select
        office,
        segment_id,
        year,
        {{ band_order('age', 'age_band') }} as age_band_order,
        {{ band_order('duration', 'duration_band') }} as duration_band_order,
        share as actual
    from {{ ref('int_observed_claims') }} as claims
    where {{ these_offices() }} and {{ has_rate('claims') }}
)

select
    office,
    segments.segment_number,
    sides.year,
    sides.age_band_order,
    sides.duration_band_order,
    coalesce(sum(sides.actual), 0) as actual,
    coalesce(sum(sides.expected), 0) as expected
from sides
inner join {{ ref('segments') }} as segments using (office, segment_id)
group by all
