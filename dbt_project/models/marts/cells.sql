{{ one_partition_for('office') }}
{% set carried = ['expected_settled', 'expected_settled_amount', 'expected_settled_ultimate'] %}
{% set cell = 'segment_id, year, age, duration' %}

with claims as (
    select
        {{ cell }},
        {{ sums(claim_measures()) }}
    from {{ ref('int_claim_cells') }}
    where {{ this_office() }}
    group by all
),

years as (
    select
        year,
        share_of_year
    from {{ source('intake', 'complete_years') }}
    where {{ this_office() }}
),

parts as (
    select
        {{ cell }},
        {{ exposure_measures() | join(', ') }}
    from {{ ref('int_exposure') }}
    where {{ this_office() }}

    union all by name

    -- The census method adds half a year for each claim (Irish report, 3.5.1), or half of a part year.
    select
        {{ cell }},
        settled_by_diagnosis * years.share_of_year / 2 as census_life_years,
        settled_by_diagnosis_amount * years.share_of_year / 2 as census_amount_years
    from claims
    inner join years using (year)

    union all by name

    select * exclude (file) from {{ source('carried', 'expected_settled') }}
    where {{ this_offices_files() }}
),

exposed as (
    select
        {{ cell }},
        {{ sums(exposure_measures() + carried) }}
    from parts
    group by all
),

basis as (
    select
        segments.segment_id,
        segments.segment_number,
        segments.sum_assured_band != 'unknown' as has_sums_assured,
        groups.rate_group
    from {{ ref('segments') }} as segments
    left join {{ ref('int_basis_rates') }} as groups
        on
            (segments.benefit_type, segments.sex, segments.smoker) = (groups.benefit_type, groups.sex, groups.smoker)
            and groups.age = 0 and groups.duration = 0
    where {{ this_office() }}
),

-- Few cells have a claim, so joining them is quicker than summing their measures in every cell.
rated as (
    select
        exposed.*,
        claims.* exclude ({{ cell }}),
        basis.segment_number,
        basis.has_sums_assured,
        basis.has_sums_assured and {{ partition_value('has_amounts', 'boolean') }} as has_amounts,
        rates.rate,
        rates.ultimate_rate
    from exposed
    left join claims using ({{ cell }})
    inner join basis using (segment_id)
    left join {{ ref('int_basis_rates') }} as rates
        on basis.rate_group = rates.rate_group and {{ rate_at('exposed', 'rates') }}
)

select
    {{ partition_value('office', 'varchar') }} as office,
    segment_number,
    year,
    age,
    duration,
    {{ band('age', 'age_band') }} as age_band,
    {{ band('duration', 'duration_band') }} as duration_band,
    coalesce(life_years > 0 or census_life_years > 0, false) as in_exposure,
    {{ in_investigation('year') }} and rate is not null as in_experience,
    has_amounts,
    rate,
    ultimate_rate,
    {{ zero_or_unknown(exposure_measures(), 'has_sums_assured') }},
    {{ zero_or_unknown(claim_measures() + carried, 'has_amounts') }}
from rated
order by segment_number, year, age, duration
