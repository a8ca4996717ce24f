select
    * exclude (portfolio),
    portfolio as portfolio_given
from {{ with_own_prefix(source('intake', 'typed_inforce')) }}
