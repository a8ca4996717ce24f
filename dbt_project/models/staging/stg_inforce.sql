select
    * exclude (portfolio),
    portfolio as portfolio_given
from {{ source('intake', 'typed_inforce') }}
