{{ one_partition_for('life_files') }}

with lives as (
    {% for kind in ['inforce', 'policies'] %}
        select
            portfolio_given,
            benefit_type,
            sex,
            smoker,
            rated,
            {{ kind == 'inforce' }}
            and year(commencement_date) = {{ partition_value('year') }} as commenced_on_census_date
        from {{ ref('stg_' ~ kind) }}
        where {{ partition_value('kind', 'varchar') }} = '{{ kind }}' and file = {{ partition_value('file') }}
        {{ 'union all' if not loop.last }}
    {% endfor %}
)

select
    {{ partition_value('submission_id', 'varchar') }} as submission_id,
    *,
    count(*) as records
from lives
group by all
