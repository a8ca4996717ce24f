{{ config(materialized='view') }}

select
    transitions.benefit_type,
    transitions.sex,
    transitions.smoker,
    offices.causes_known,
    transitions.age,
    transitions.duration,
    transitions.settlement_age,
    transitions.settlement_duration,
    sum(columns('dated_'))
from {{ source('carried', 'transitions') }} as transitions
inner join {{ ref('int_office_keys') }} as offices
    on transitions.file between offices.first_file and offices.last_file
group by all
