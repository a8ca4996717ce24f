-- Partial and children's claims are on the same lives, and in the same years, as the full claims in the results.
with costs as (
    select
        office,
        year,
        claim_type,
        count(*) as claims,
        if(count(claim_amount) = count(*), sum(claim_amount), null) as amount
    from {{ ref('int_received_claims') }}
    where
        coalesce(left_out in ('partial', 'child'), true)
        and window_first_year is not null
        and {{ in_investigation('year') }}
    group by all
)

select
    costs.*,
    costs.claims / whole.claims as share_of_full_claims,
    costs.amount / nullif(whole.amount, 0) as share_of_full_amount
from costs
left join costs as whole on costs.office = whole.office and costs.year = whole.year and whole.claim_type = 'full'
order by all
