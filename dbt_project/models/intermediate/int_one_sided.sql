-- Smoker status chooses the rate, so it stays as it is, and a note says what that does.
select
    office,
    list(distinct field order by field) as factors
from {{ source('marts', 'findings') }}
where is_open and rule = 'field_on_one_side' and field not in ('rated', 'smoker', 'original_sum_assured')
group by office
