{{ each('life_files') }}

with lives as (
    {% for kind in ['inforce', 'policies'] %}
        select
            portfolio_given,
            benefit_type,
            sex,
            smoker,
            rated,
            {{ kind == 'inforce' }} and year(commencement_date) = {{ part('year') }} as commenced_on_census_date
        from {{ ref('stg_' ~ kind) }}
        where {{ part('kind', 'varchar') }} = '{{ kind }}' and file = {{ part('file') }}
        {{ 'union all' if not loop.last }}
    {% endfor %}
)

select
    {{ part('submission_id', 'varchar') }} as submission_id,
    *,
    count(*) as records
from lives
group by all
