select
    * exclude (portfolio, settlement_date, cause, cancer_site),
    portfolio as portfolio_given,
    settlement_date as settlement_date_given,
    cause as cause_given,
    cancer_site as cancer_site_given
from {{ typed('claims') }}
