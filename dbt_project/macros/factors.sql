{#
    A user's factor `region` travels as "own:region", which no alias of ours can clash with. It has its plain name
    only in the intake and in the published marts. `form` is the SQL for each, with NAME for the plain name.
#}
{% macro own_factors(form='"own:NAME"') -%}
    {%- for name in var('own_factors') %}, {{ form | replace('NAME', name) }}{% endfor -%}
{%- endmacro %}

{# A relation whose own factors have their plain names, made safe to build on. #}
{% macro with_own_prefix(relation) -%}
    {%- if var('own_factors') -%}
        (select * rename ({{ own_factors('"NAME" as "own:NAME"')[2:] }}) from {{ relation }})
    {%- else -%}
        {{ relation }}
    {%- endif -%}
{%- endmacro %}

{#
    The typed rows of one kind of file. A factor that has the name of a field is stored with its prefix already.
    With `include_rated`, a life's loading is one more factor. Without it, or without a loading, a rated life is out.
#}
{% macro typed(kind) -%}
    (
        select
            *
            {%- for name in var('plain_in_intake') %}
            {{ 'rename (' if loop.first }}"{{ name }}" as "own:{{ name }}"{{ ')' if loop.last else ',' }}
            {%- endfor %},
            {%- if var('include_rated') %}
            if(loading > 0, printf('+%g%%', loading), 'standard') as "own:loading",
            {%- endif %}
            {{ 'rated and not coalesce(loading > 0, false)' if var('include_rated') else 'rated' }} as is_rated_out
        from {{ source('intake', 'typed_' ~ kind) }}
    )
{%- endmacro %}

{# What a segment's expected claims are multiplied by, from its level of `loading`. #}
{% macro loaded(level='"own:loading"') -%}
    {%- if var('include_rated') -%}
        (1 + coalesce(try_cast(trim({{ level }}, '+%') as double), 0) / 100)
    {%- else -%}
        1
    {%- endif -%}
{%- endmacro %}

{# `*`, with the own factors under their plain names again. #}
{% macro all_to_publish() -%}
    *{% if var('own_factors') %} rename ({{ own_factors('"own:NAME" as "NAME"')[2:] }}){% endif %}
{%- endmacro %}

{# The factors that a file gives as they stand, the user's own included. #}
{% macro categories(form='"own:NAME"') -%}
    {{ var('categories') | join(', ') }}{{ own_factors(form) }}
{%- endmacro %}

{# All that is fixed for a life between censuses. #}
{% macro segment(form='"own:NAME"') -%}
    portfolio, {{ categories(form) }}, sum_assured_band, commencement_band
{%- endmacro %}

{# The segment in the last `select` of a mart. #}
{% macro segment_to_publish() -%}
    {{ segment('"own:NAME" as "NAME"') }}
{%- endmacro %}

{# The segment as a published mart has it. #}
{% macro published_segment() -%}
    {{ segment('"NAME"') }}
{%- endmacro %}

{# Large tables are joined and grouped on this number in place of a dozen texts. #}
{% macro segment_id() -%}
    (hash({{ segment() }}) >> 1)::bigint
{%- endmacro %}

{% macro band_case(value, name, results) -%}
    case
        when {{ value }} is null then null
        {%- for top in var('bands')[name]['tops'] %}
        when {{ value }} <= {{ top }} then {{ results[loop.index0] }}
        {%- endfor %}
        else {{ results[-1] }}
    end
{%- endmacro %}

{% macro band(value, name) -%}
    {%- set labels = [] -%}
    {%- for label in var('bands')[name]['labels'] %}{% do labels.append("'" ~ label ~ "'") %}{% endfor -%}
    coalesce({{ band_case(value, name, labels) }}, 'unknown')
{%- endmacro %}

{% macro band_order(value, name) -%}
    {{ band_case(value, name, range(var('bands')[name]['labels'] | length) | list) }}
{%- endmacro %}

{% macro band_label(order, name) -%}
    {{ var('bands')[name]['labels'] }}[{{ order }} + 1]
{%- endmacro %}

{% macro in_investigation(year) -%}
    ({{ year }} between {{ var('first_year') }} and {{ var('last_year') }})
{%- endmacro %}

{# Whether the basis has rates for the benefit type, sex and smoker status of a row of `relation`. #}
{% macro has_rate(relation) -%}
    (({{ relation }}.benefit_type, {{ relation }}.sex, {{ relation }}.smoker) in (
        select distinct basis.benefit_type, basis.sex, basis.smoker from {{ ref('int_basis_rates') }} as basis
    ))
{%- endmacro %}

{% macro sum_assured_band(current) -%}
    {%- set at_commencement = var('sum_assured_at') == 'commencement' -%}
    {{ band('coalesce(original_sum_assured, ' ~ current ~ ')' if at_commencement else current, 'sum_assured_band') }}
{%- endmacro %}

{# The mean sum assured in a calendar year, of a row of a `policies` file. #}
{% macro sum_assured_in(year) -%}
    coalesce(yearly_sums_assured[{{ year }} - year(commencement_date) + 1], sum_assured)
{%- endmacro %}

{# The rest of a life's segment, beside its office-year's row of an intake table. #}
{% macro segment_of_life(sum_assured='sum_assured') -%}
    if(by_portfolio, portfolio_given, 'all') as portfolio,
    {{ sum_assured_band(sum_assured) }} as sum_assured_band,
    {{ band('year(commencement_date)', 'commencement_band') }} as commencement_band
{%- endmacro %}

{% macro life_is_used(by_portfolio='by_portfolio') -%}
    not is_rated_out and left_out_as is null and if({{ by_portfolio }}, portfolio_given in portfolios, true)
{%- endmacro %}

{# The factors besides benefit type, sex and smoker status, which come first among the categories. #}
{% macro factors_to_cut_by() -%}
    sum_assured_band, commencement_band
    {%- for name in var('categories')[3:] %}, "{{ name }}"{% endfor -%}
    {{- own_factors('"own:NAME" as "NAME"') }}
{%- endmacro %}

{# The columns of `segments`, with each factor that the list `one_sided` names made unknown. #}
{% macro without_one_sided(segments, one_sided) -%}
    {{ segments }}.*
    {%- for name in var('categories')[3:] | list + var('own_factors') | list %}
    {%- set column = '"' ~ ('own:' if name in var('own_factors')) ~ name ~ '"' %}
    {{ 'replace (' if loop.first }}
    if('{{ name }}' in {{ one_sided }}, 'unknown', {{ segments }}.{{ column }}) as {{ column }}
    {{- ')' if loop.last else ',' }}
    {%- endfor %}
{%- endmacro %}

{# Bands have an order. Other levels tie, and so sort by name, with `unknown` last. #}
{% macro level_order() -%}
    case
        when level = 'unknown' then 1000
        {%- if var('include_rated') %}
        when factor = 'loading' then least(100 * ({{ loaded('level') }} - 1), 999)
        {%- endif %}
        {%- for name in var('bands') %}
        when factor = '{{ name }}' then list_position({{ var('bands')[name]['labels'] }}, level) - 1
        {%- endfor %}
        else 0
    end::integer
{%- endmacro %}
