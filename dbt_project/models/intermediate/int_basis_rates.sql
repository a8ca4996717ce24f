select
    * exclude (table_name, is_basis, cause),
    dense_rank() over (order by benefit_type, sex, smoker)::integer as rate_group
from {{ source('marts', 'table_rates') }}
where is_basis and cause = 'all'
