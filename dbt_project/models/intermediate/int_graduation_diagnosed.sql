{{ config(materialized='view') }}

select
    benefit_type,
    sex,
    smoker,
    cause,
    causes_known,
    age,
    duration,
    {{ sums(['diagnosed_with_ibns', 'diagnosed_with_ibns_variance']) }}
from {{ ref('int_claim_cells') }}
inner join {{ ref('int_offices') }} using (office)
where diagnosed > 0 and {{ in_investigation('year') }}
group by all
order by all
