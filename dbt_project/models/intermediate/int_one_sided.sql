-- Smoker status and loading set the rate, so they stay as they are, and a note says that the results are in doubt.
select
    office,
    list(distinct field order by field) as factors
from {{ source('marts', 'findings') }}
where
    (is_open or accepted_because is not null)
    and rule = 'field_on_one_side'
    and field in {{ var('categories')[3:] | list + var('own_factors') | list }}
    and not (field = 'loading' and {{ var('include_rated') }})
group by office
