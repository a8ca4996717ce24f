{{ config(alias='liability') }}

select
    office,
    year,
    claim_type,
    rated,
    benefit_type,
    product_type,
    reported_claims,
    reported_amount,
    unreported_claims,
    unreported_amount,
    from_open_claims
from {{ published(source('marts', 'claims_owed')) }}
