{% set measures = ['settled', 'settled_amount', 'diagnosed_with_ibns', 'diagnosed_with_ibns_variance', 'ibns_error'] %}

with cells as (
    select
        office,
        claims.year,
        claims.benefit_type,
        claims.sex,
        claims.smoker,
        {{ band('claims.age', 'age_band') }} as age_band,
        {{ band_order('claims.age', 'age_band') }} as age_band_order,
        claims.cause,
        claims.cancer_site,
        offices.has_amounts,
        {{ sums(measures) }}
    from {{ ref('int_claim_cells') }} as claims
    inner join {{ ref('int_offices') }} as offices using (office)
    where offices.causes_known and {{ in_investigation('claims.year') }} and claims.settled_by_diagnosis is null
    group by all
)

select
    * exclude (has_amounts, {{ measures | join(', ') }}),
    {{ zero_or_unknown(measures, 'has_amounts') }}
from cells
order by all
