{{ one_partition_for('office') }}

with sides as (
    select
        segment_id,
        year,
        age_band as age_band_order,
        duration_band as duration_band_order,
        expected
    from {{ source('carried', 'expected_observed') }}
    where {{ this_offices_files() }}

    union all by name

    select
        segment_id,
        year,
        {{ band_order('age', 'age_band') }} as age_band_order,
        {{ band_order('duration', 'duration_band') }} as duration_band_order,
        share as actual
    from {{ ref('int_observed_claims') }} as claims
    where {{ this_office() }} and {{ has_rate('claims') }}
)

select
    segments.* exclude (segment_number, segment_id, portfolio),
    sides.year,
    sides.age_band_order,
    sides.duration_band_order,
    coalesce(sum(sides.actual), 0) as actual,
    coalesce(sum(sides.expected), 0) as expected
from sides
inner join {{ ref('segments') }} as segments using (segment_id)
where {{ this_office() }}
group by all
