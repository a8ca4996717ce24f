{{ config(materialized='view') }}

with ends as (
    select
        office,
        unnest([observed_from - 1, observed_to]) as day
    from {{ source('intake', 'offices') }}
)

select
    office,
    year
from ends
inner join {{ source('intake', 'file_years') }} using (office)
where year = year(day) and strftime(day, '%m-%d') != '12-31'
group by all
having bool_or(kind = 'inforce') and not bool_or(kind = 'policies')
