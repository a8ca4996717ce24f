{# Census exposure is half of the rows counted in each census file, and half of the claims. #}
{% test matches_the_censuses(model) %}

with years as (
    select * from {{ ref('int_portfolio_years') }}
    where not per_policy
),

sides as (
    select years.office, years.year, counts.records / 2 as life_years
    from years
    inner join {{ source('intake', 'life_files') }} as files
        on years.office = files.office and files.kind = 'inforce' and files.year - years.year in (0, 1)
    inner join {{ ref('int_file_counts') }} as counts on files.submission_id = counts.submission_id
    where
        (years.portfolio = 'all' or years.portfolio = counts.portfolio_given)
        and counts.left_out is null
        and not counts.commenced_on_census_date
    union all
    select office, year, 0.5 from {{ ref('claims') }}
    union all
    select office, year, -census_life_years from {{ model }}
)

select office, year, sum(life_years) as difference
from sides
semi join years using (office, year)
group by all
having abs(difference) > 1e-6

{% endtest %}
