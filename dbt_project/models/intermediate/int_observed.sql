{{ config(materialized='view') }}
{% set cell = 'benefit_type, sex, smoker, age, duration' %}

with sides as (
    select
        {{ cell }},
        dated_central + undated_central as observable_life_years
    from {{ source('carried', 'transitions') }}

    union all by name

    select
        {{ cell }},
        share as claims
    from {{ ref('int_observed_claims') }}
    where {{ var('has_delay') }} and is_standard
)

select
    {{ cell }},
    coalesce(sum(claims), 0) as claims,
    coalesce(sum(observable_life_years), 0) as observable_life_years
from sides
group by all
