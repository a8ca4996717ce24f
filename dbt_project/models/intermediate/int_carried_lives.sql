{{ config(materialized='view') }}

{% for view in ['int_exposed_lives', 'int_prior_lives'] %}
    select
        {{ view == 'int_prior_lives' }} as is_prior,
        office,
        {{ 'window_first_year' if view == 'int_prior_lives' else 'year' }} as year,
        portfolio,
        segment_id,
        is_new_business,
        rated,
        (date_of_birth - date '1970-01-01')::integer as date_of_birth,
        (commencement_date - date '1970-01-01')::integer as commencement_date,
        first_day,
        end_day,
        {{ loaded() }} * weight / days_in_year as level,
        {{ loaded() }} * slope / days_in_year as slope,
        coalesce({{ loaded() }} * weight * sum_assured / days_in_year, 0) as amount_level,
        coalesce({{ loaded() }} * slope * sum_assured / days_in_year, 0) as amount_slope
    from {{ ref(view) }}
    where first_day < end_day
    {{ 'union all' if not loop.last }}
{% endfor %}
