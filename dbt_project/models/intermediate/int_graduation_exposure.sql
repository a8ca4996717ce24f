{{ config(materialized='view') }}

select
    benefit_type,
    sex,
    smoker,
    age,
    duration,
    sum(life_years) as life_years,
    coalesce(sum(life_years) filter (causes_known), 0) as cause_life_years
from {{ ref('exposure_by_age') }}
inner join {{ ref('int_offices') }} using (office)
where in_investigation
group by all
order by all
