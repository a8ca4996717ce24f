{# The rules of models/dates.py, for SQL. A test holds the two together. #}

{# Counting from the first of the month puts 29 February on 1 March in other years. #}
{% macro anniversary(date, year) -%}
    (make_date({{ year }}, month({{ date }}), 1) + (day({{ date }}) - 1)::integer)
{%- endmacro %}

{% macro completed_years(start, on) -%}
    (year({{ on }}) - year({{ start }}) - ({{ on }} < {{ anniversary(start, 'year(' ~ on ~ ')') }})::integer)::integer
{%- endmacro %}

{# Age nearest rises 183 days after the birthday (CMI Working Paper 33, 7.8). #}
{% macro age_on(date_of_birth, on) -%}
    {%- if var('age_basis') == 'nearest' -%}
        ({{ completed_years(date_of_birth, '(' ~ on ~ ' - 183)') }} + 1)
    {%- else -%}
        {{ completed_years(date_of_birth, on) }}
    {%- endif -%}
{%- endmacro %}

{% macro days_in(year) -%}
    (make_date({{ year }} + 1, 1, 1) - make_date({{ year }}, 1, 1))::integer
{%- endmacro %}

{# The day of the year, from 0, on which age or duration rises. #}
{% macro rise_day(date, year, is_age) -%}
    {%- if is_age and var('age_basis') == 'nearest' -%}
        {#- A birthday from 2 July on raises age nearest in the next calendar year. -#}
        {%- set years_later = '(year(' ~ date ~ ' + 183) - year(' ~ date ~ '))' -%}
        ({{ anniversary(date, year ~ ' - ' ~ years_later) }} + 183 - make_date({{ year }}, 1, 1))::integer
    {%- else -%}
        ({{ anniversary(date, year) }} - make_date({{ year }}, 1, 1))::integer
    {%- endif -%}
{%- endmacro %}

{# Age or duration on the last day of the year before. #}
{% macro before_rise(date, year, is_age) -%}
    {%- if is_age and var('age_basis') == 'nearest' -%}
        ({{ year }} - year({{ date }} + 183))::integer
    {%- else -%}
        ({{ year }} - year({{ date }}) - 1)::integer
    {%- endif -%}
{%- endmacro %}
