with cells as (
    select * exclude (has_claims) from {{ ref('stored_cells') }}
    where has_claims
)

select
    cells.*,
    {{ zero_or_unknown(claim_measures(), 'has_amounts') }}
from cells
inner join {{ ref('int_claim_sums') }} using (office, segment_number, year, age, duration)
order by office
