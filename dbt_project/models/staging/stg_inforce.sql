select
    * exclude (portfolio),
    portfolio as portfolio_given
from {{ typed('inforce') }}
