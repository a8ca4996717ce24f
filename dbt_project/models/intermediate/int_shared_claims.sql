{% set kind = 'office, benefit_type, sex, age_band_order' %}

with claims as (
    select
        *,
        {{ band_order('age', 'age_band') }} as age_band_order
    from {{ ref('int_claim_cells') }}
    inner join {{ ref('int_offices') }} using (office)
    where {{ in_investigation('year') }} and causes_known
),

unknown_claims as (
    select * from claims
    where cause = 'unknown'
),

known_claims as (
    select
        {{ kind }},
        cause,
        count(*) as claims
    from claims
    where cause != 'unknown' and settled_by_diagnosis = 1
    group by all
),

-- The known claims of the same sex and age band. Failing those, of the same sex, and then of either.
alike as (
    select
        kinds.*,
        known_claims.cause,
        known_claims.claims,
        if(kinds.sex = known_claims.sex, if(kinds.age_band_order = known_claims.age_band_order, 2, 1), 0) as likeness
    from (select distinct {{ kind }} from unknown_claims) as kinds
    inner join known_claims using (office, benefit_type)
    qualify likeness = max(likeness) over (partition by office, benefit_type, kinds.sex, kinds.age_band_order)
),

shares as (
    select
        {{ kind }},
        cause,
        sum(claims) / sum(sum(claims)) over (partition by {{ kind }}) as share
    from alike
    group by {{ kind }}, cause
)

select
    office,
    year,
    benefit_type,
    sex,
    smoker,
    age,
    duration,
    {% for name in claim_measures() %}
        {{ name }} * coalesce(shares.share, 1) as {{ name }},
    {% endfor %}
    coalesce(shares.cause, 'unknown') as cause
from unknown_claims
left join shares using ({{ kind }})
order by office
