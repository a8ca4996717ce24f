select
    table_name,
    is_basis,
    level::integer as year,
    multiple
from {{ source('marts', 'table_factors') }}
where factor = 'year'
