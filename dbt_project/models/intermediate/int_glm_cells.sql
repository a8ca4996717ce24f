{{ partitioned_by('office', together=true) }}

-- Where open claims count, so does the diagnosed basis. Both its sides are scaled so that claims vary as a count does.
with scales as (
    select
        office,
        year,
        sum(diagnosed_with_ibns) / nullif(sum(diagnosed_with_ibns_variance), 0) as scale
    from {{ ref('int_claim_cells') }}
    where {{ these_offices() }} and {{ counts_open_claims() }}
    group by all
),

sides as (
    select
        office,
        segment_id,
        year,
        {{ band_order('age', 'age_band') }} as age_band_order,
        {{ band_order('duration', 'duration_band') }} as duration_band_order,
        diagnosed_with_ibns * coalesce(scale, 1) as actual,
        life_years * rate * coalesce(scale, 1) as expected
    from {{ ref('cells') }}
    inner join {{ ref('segments') }} using (office, segment_number)
    left join scales using (office, year)
    where {{ these_offices() }} and {{ counts_open_claims() }} and in_experience

    union all by name

    select
        office,
        segment_id,
        year,
        age_band as age_band_order,
        duration_band as duration_band_order,
        expected
    from {{ source('carried', 'expected_observed') }}
    where {{ these_offices() }} and not {{ counts_open_claims() }}

    union all by name

    select
        office,
        segment_id,
        year,
        {{ band_order('age', 'age_band') }} as age_band_order,
        {{ band_order('duration', 'duration_band') }} as duration_band_order,
        share as actual
    from {{ ref('int_observed_claims') }} as claims
    where {{ these_offices() }} and not {{ counts_open_claims() }} and {{ has_rate('claims') }}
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
