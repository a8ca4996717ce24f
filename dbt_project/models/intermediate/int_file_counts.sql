{{ partitioned_by('life_files', together=true) }}

{% for kind in ['inforce', 'policies'] %}
    select
        office,
        year,
        submission_id,
        portfolio_given,
        benefit_type,
        sex,
        smoker,
        coalesce(left_out_as, if(is_rated_out, 'rated', null)) as left_out,
        shares_row,
        {{ kind == 'inforce' }} and year(commencement_date) = year as commenced_on_census_date,
        count(*) as records
    from {{ ref('stg_' ~ kind) }}
    inner join {{ these_years('life_files') }} using (file)
    where kind = '{{ kind }}'
    group by all
    {{ 'union all' if not loop.last }}
{% endfor %}
