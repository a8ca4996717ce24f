{{ config(materialized='view') }}

with sides as (
    select
        benefit_type,
        sex,
        smoker,
        age,
        duration,
        dated_central + undated_central as observable_life_years
    from {{ source('carried', 'transitions') }}

    union all by name

    select
        benefit_type,
        sex,
        smoker,
        age,
        duration,
        share as claims
    from {{ ref('int_observed_claims') }}
    where {{ var('has_delay') }}
)

select
    benefit_type,
    sex,
    smoker,
    age,
    duration,
    coalesce(sum(claims), 0) as claims,
    coalesce(sum(observable_life_years), 0) as observable_life_years
from sides
group by all
