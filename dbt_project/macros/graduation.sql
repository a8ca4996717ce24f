{#
    Graduation's views take `[graduation]` from DuckDB's variables as they are read, and not from dbt's as they are
    built, so that a change to it reruns nothing but the graduation. With none set they show all business, on lives.
#}
{% macro graduation_on_amounts() -%}
    coalesce(getvariable('on_amounts')::boolean, false)
{%- endmacro %}

{# Durations beyond the longest select period are taken together. #}
{% macro graduation_capped(duration) -%}
    least({{ duration }}, getvariable('ultimate_duration')::integer) as {{ duration }}
{%- endmacro %}

{# `where`: the factors that it names, and each of its levels as `factor=level`. #}
{% macro graduation_where(what) -%}
    coalesce(getvariable('chosen_{{ what }}')::varchar[], [])
{%- endmacro %}

{# Whether `where` keeps a level of a factor. #}
{% macro graduation_keeps(factor, level) -%}
    ('{{ factor }}' not in {{ graduation_where('factors') }} or '{{ factor }}=' || {{ level }} in {{ graduation_where('levels') }})
{%- endmacro %}

{% macro graduation_is_chosen() -%}
    {%- for name in ['office', 'portfolio', 'sum_assured_band', 'commencement_band'] + var('categories') | list
        + var('own_factors') | list %}
    {{ graduation_keeps(name, '"' ~ ('own:' if name in var('own_factors')) ~ name ~ '"') }}{{ ' and' if not loop.last }}
    {%- endfor %}
{%- endmacro %}

{% macro graduation_chooses(year) -%}
    ({{ in_investigation(year) }} and {{ graduation_keeps('year', year) }})
{%- endmacro %}

{# A mart that has every factor, beside each row's marks from `int_graduation_segments`. #}
{% macro graduation_marks(mart) -%}
    (select *, {{ segment_id() }} as segment_id from {{ with_own_prefix(mart) }})
    inner join {{ ref('int_graduation_segments') }} using (office, segment_id, portfolio, {{ graduation_group() }})
{%- endmacro %}

{% macro graduation_group() -%}
    benefit_type, sex, smoker
{%- endmacro %}
