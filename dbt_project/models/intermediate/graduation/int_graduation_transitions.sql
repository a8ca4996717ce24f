{% set group = 'office, ' ~ graduation_group() %}
{% set is_all_on_lives = '(len(' ~ graduation_where('factors') ~ ') = 0 and not ' ~ graduation_on_amounts() ~ ')' %}

with flows as not materialized (
    select * replace ({{ graduation_capped('duration') }}, {{ graduation_capped('settlement_duration') }})
    from {{ ref('int_transitions') }}
),

exposure as (
    select * from {{ ref('int_graduation_cells') }}
    union all by name
    select
        * replace ({{ graduation_capped('duration') }}),
        known_life_years + synthetic_life_years as life_years,
        if({{ graduation_on_amounts() }}, known_amount_years + synthetic_amount_years, life_years) as measured_years
    from {{ ref('stored_prior_cells') }}
    inner join {{ ref('int_graduation_segments') }} using (office, segment_id)
),

-- Each year's mix of business counts in proportion to the chance that its claims settle in the observed years.
chances as (
    select
        office,
        portfolio,
        year,
        {{ graduation_capped('duration') }},
        sum(observable_life_years) / sum(life_years) as chance
    from {{ source('carried', 'observed_share') }}
    group by all
),

-- Settlement carries all of a group's business together, so each diagnosis cell is shared out by exposure.
shares as (
    select
        {{ group }},
        age,
        duration,
        sum(life_years * chance) filter (is_used) / sum(life_years * chance) as lives,
        sum(measured_years * chance) filter (is_used) / sum(life_years * chance) as measured
    from exposure
    inner join chances using (office, portfolio, year, duration)
    group by all
    having sum(life_years * chance) filter (is_used) > 0
),

shared as (
    select * from flows inner join shares using ({{ group }}, age, duration)
),

-- That misplaces business whose sales began or ended lately, as it lies unevenly within a calendar year. Expected
-- settled claims are known exactly for each segment, so each duration at settlement is scaled to match them.
rough as (
    select
        {{ group }},
        settlement_duration,
        sum((dated_central + undated_central) * lives * ultimate_rate) as claims
    from shared
    inner join {{ ref('int_basis_rates') }} as rates using ({{ graduation_group() }}, age)
    where rates.duration = 0
    group by all
    having claims > 0
),

exact as (
    select
        {{ group }},
        least(duration, getvariable('ultimate_duration')::integer) as settlement_duration,
        sum(expected) as claims
    from {{ source('carried', 'expected_at_ultimate') }}
    inner join {{ ref('int_graduation_segments') }} using (office, segment_id)
    where is_used
    group by all
),

weighted as (
    select
        shared.*,
        measured * coalesce(coalesce(exact.claims, 0) / rough.claims, 1) as weight
    from shared
    left join rough using ({{ group }}, settlement_duration)
    left join exact using ({{ group }}, settlement_duration)
    where not {{ is_all_on_lives }}

    union all by name

    select
        *,
        1 as weight
    from flows
    where {{ is_all_on_lives }}
)

select
    {{ graduation_group() }},
    causes_known,
    {{ counts_open_claims() }} as counts_open_claims,
    age,
    duration,
    settlement_age,
    settlement_duration,
    sum(columns('.*dated_.*') * weight) as "\0",  -- noqa: RF05
    sum((dated_central + undated_central) * measured) as before_scaling
from weighted
group by all
