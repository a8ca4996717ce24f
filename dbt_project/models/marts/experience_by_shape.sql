{{ partitioned_by('office', together=true) }}
{% set measures = [
    'life_years', 'settled', 'expected_settled',
    'diagnosed', 'diagnosed_with_ibns', 'diagnosed_with_ibns_variance', 'ibns_error', 'expected_diagnosed',
] %}

with cells as (
    select
        segment_number,
        {{ band_order('age', 'age_band') }} as age_order,
        {{ band_order('duration', 'duration_band') }} as duration_order,
        {{ sums(measures) }}
    from ({{ rated_cells(ref('cells')) }})
    where {{ these_offices() }}
    group by all
),

-- Summed before the factors are taken one by one, which makes four rows of each.
bands as (
    select
        office,
        benefit_type,
        sex,
        smoker,
        product_type,
        sales_channel,
        sum_assured_band,
        commencement_band,
        if(age_order is null, 'duration_band', 'age_band') as shape,
        coalesce({{ band_label('age_order', 'age_band') }}, {{ band_label('duration_order', 'duration_band') }})
            as band,
        coalesce(age_order, duration_order) as band_order,
        {{ sums(measures) }}
    from cells
    inner join {{ ref('stored_segments') }} using (segment_number)
    group by
        office, benefit_type, sex, smoker, product_type, sales_channel, sum_assured_band, commencement_band,
        grouping sets (age_order, duration_order)
),

levels as (
    unpivot bands on product_type, sales_channel, sum_assured_band, commencement_band into name factor value level
)

select
    office,
    benefit_type,
    sex,
    smoker,
    factor,
    level,
    {{ level_order() }} as level_order,
    shape,
    band,
    band_order,
    {{ sums(measures) }}
from levels
group by all
