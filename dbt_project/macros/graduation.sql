{#
    Graduation's views take `[graduation]` from DuckDB's variables as they are read, and not from dbt's as they are
    built, so that a change to it reruns nothing but the graduation. With none set they show all business, on lives.
#}
{% macro on_amounts() -%}
    coalesce(getvariable('on_amounts')::boolean, false)
{%- endmacro %}

{# Durations beyond the longest select period are taken together. #}
{% macro capped(duration) -%}
    least({{ duration }}, getvariable('ultimate_duration')::integer) as {{ duration }}
{%- endmacro %}

{# `where`: the factors that it names, and each of its levels as `factor=level`. #}
{% macro chosen(what) -%}
    coalesce(getvariable('chosen_{{ what }}')::varchar[], [])
{%- endmacro %}

{% macro has_chosen_level(factor, prefix='') -%}
    ('{{ factor }}' not in {{ chosen('factors') }} or '{{ factor }}=' || "{{ prefix ~ factor }}" in {{ chosen('levels') }})
{%- endmacro %}

{# Some `columns` of a relation that has every factor, with whether each row's business is to be graduated. #}
{% macro marked(relation, columns) -%}
    select
        office, portfolio, {{ group_of_rates() }}, causes_known, {{ columns }},
        {%- for name in ['office', 'portfolio', 'sum_assured_band', 'commencement_band'] %}
        {{ has_chosen_level(name) }}{{ ' and' if not loop.last }}
        {%- endfor %}
        {%- for name in var('categories') %} and {{ has_chosen_level(name) }}{% endfor %}
        {%- for name in var('own_factors') %} and {{ has_chosen_level(name, 'own:') }}{% endfor %} as is_chosen,
        -- As in the results, amounts leave out the business that lacks them on either side.
        not {{ on_amounts() }} or (has_amounts and sum_assured_band != 'unknown') as is_measured,
        is_chosen and is_measured as is_used
    from {{ relation }}
    inner join {{ ref('int_offices') }} using (office)
{%- endmacro %}

{% macro group_of_rates() -%}
    benefit_type, sex, smoker
{%- endmacro %}
