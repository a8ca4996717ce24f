{{ partitioned_by('office', together=true) }}
{% set cell = 'office, year, benefit_type, sex, smoker, age_band_order, duration_band_order' %}

-- Not from `carried`, which is empty for an office that has rated claims and no rated exposure.
-- The `error_` scenarios serve only confidence limits.
with scenarios as (
    select scenario from {{ source('carried', 'scenarios') }}
    where not starts_with(scenario, 'error_')
),

carried as (
    select * from {{ source('carried', 'expected_by_scenario') }}
    where {{ these_offices() }} and scenario in (select scenario from scenarios)
),

sides as (
    select * from carried
    union all by name
    select
        scenarios.scenario,
        {{ cell }},
        cells.settled
    from {{ ref('experience_by_band') }} as cells
    cross join scenarios
    where {{ these_offices() }}
)

select
    scenario,
    {{ cell }},
    {{ band_label('age_band_order', 'age_band') }} as age_band,
    {{ band_label('duration_band_order', 'duration_band') }} as duration_band,
    coalesce(sum(settled), 0) as settled,
    coalesce(sum(expected_settled), 0) as expected_settled
from sides
group by all
