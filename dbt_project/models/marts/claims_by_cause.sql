{% set measures = [
    'settled', 'settled_amount', 'diagnosed_with_ibns', 'diagnosed_with_ibns_variance', 'ibns_error',
    'settled_shared_out', 'diagnosed_with_ibns_shared_out',
] %}

with claims as (
    select
        *,
        if(cause = 'unknown', 0, settled) as settled_shared_out,
        if(cause = 'unknown', 0, diagnosed_with_ibns) as diagnosed_with_ibns_shared_out
    from {{ ref('int_claim_cells') }}
    union all by name
    select
        office,
        year,
        benefit_type,
        sex,
        smoker,
        age,
        cause,
        settled_by_diagnosis,
        settled as settled_shared_out,
        diagnosed_with_ibns as diagnosed_with_ibns_shared_out
    from {{ ref('int_shared_claims') }}
),

cells as (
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
    from claims
    inner join {{ ref('int_offices') }} as offices using (office)
    where offices.causes_known and {{ in_investigation('claims.year') }} and claims.settled_by_diagnosis is null
    group by all
)

select
    * exclude (has_amounts, {{ measures | join(', ') }}),
    {{ zero_or_unknown(measures, 'has_amounts') }}
from cells
order by all
