{{ partitioned_by('office') }}
{% set measures = exposure_measures() + carried_measures() %}

with factors as (
    select * from {{ ref('int_segment_factors') }}
    where is_basis
),

segments as (
    select
        office,
        segments.segment_id,
        segments.segment_number,
        segments.sum_assured_band != 'unknown' as has_sums_assured,
        has_sums_assured and offices.has_amounts as has_amounts,
        {{ loaded() }} * coalesce(factors.multiple, 1) as multiple,
        groups.rate_group
    from {{ ref('segments') }} as segments
    inner join {{ ref('int_exposed_offices') }} as offices using (office)
    left join factors using (office, segment_id)
    left join {{ ref('int_basis_rates') }} as groups
        on
            (segments.benefit_type, segments.sex, segments.smoker) = (groups.benefit_type, groups.sex, groups.smoker)
            and groups.age = 0 and groups.duration = 0
    where {{ these_offices() }}
),

parts as (
    {% for relation in [ref('int_exposure'), source('carried', 'expected_settled')] %}
        select
            part.*,
            segments.segment_number
        from {{ relation }} as part
        inner join segments using (office, segment_id)
        where {{ these_offices() }}
        union all by name
    {% endfor %}
    select
        *,
        true as has_claims
    from {{ ref('int_claimed_cells') }}
    where {{ these_offices() }}
),

cells as (
    select
        segment_number,
        year,
        age,
        duration,
        count(has_claims) > 0 as has_claims,
        {{ sums(measures) }}
    from parts
    group by all
)

select
    segments.office,
    segment_number,
    cells.year,
    cells.age,
    cells.duration,
    cells.has_claims,
    coalesce(life_years > 0 or census_life_years > 0, false) as in_exposure,
    {{ in_investigation('cells.year') }} and rates.rate is not null as in_experience,
    has_amounts,
    {% set multiple = 'segments.multiple * coalesce(years.multiple, 1)' %}
    rates.rate * {{ multiple }} as rate,
    rates.ultimate_rate * {{ multiple }} as ultimate_rate,
    -- It seldom differs, and a null takes no space.
    nullif(rates.census_rate, rates.rate) * {{ multiple }} as census_rate,
    {{ zero_or_unknown(exposure_measures(), 'has_sums_assured') }},
    {{ zero_or_unknown(carried_measures(), 'has_amounts') }}
from cells
inner join segments using (segment_number)
left join {{ ref('int_year_factors') }} as years on cells.year = years.year and years.is_basis
left join {{ ref('int_basis_rates') }} as rates
    on segments.rate_group = rates.rate_group and {{ rate_at('cells', 'rates') }}
