select * exclude (table_name, is_basis, cause)
from {{ source('marts', 'table_rates') }}
where is_basis and cause = 'all'
