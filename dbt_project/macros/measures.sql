{# What claims add to a cell. #}
{% macro claim_measures() %}
    {{ return([
        'settled_by_diagnosis', 'settled_by_diagnosis_amount', 'settled_by_diagnosis_amount_variance',
        'settled', 'settled_amount', 'settled_amount_variance',
        'diagnosed', 'diagnosed_amount',
        'diagnosed_with_ibns', 'diagnosed_with_ibns_amount',
        'diagnosed_with_ibns_variance', 'diagnosed_with_ibns_amount_variance', 'ibns_error',
    ]) }}
{% endmacro %}

{% macro exposure_measures() %}
    {{ return(['life_years', 'amount_years', 'census_life_years', 'census_amount_years']) }}
{% endmacro %}

{# What the settlement stage gives for a cell. #}
{% macro carried_measures() %}
    {{ return(['expected_settled', 'expected_settled_amount', 'expected_settled_ultimate']) }}
{% endmacro %}

{% macro expected_measures() %}
    {{ return([
        'expected_census', 'expected_census_amount', 'expected_diagnosed', 'expected_diagnosed_amount',
        'expected_settled', 'expected_settled_amount',
    ]) }}
{% endmacro %}

{% macro experience_measures() %}
    {{ return(
        exposure_measures() + claim_measures() + expected_measures()
        + ['expected_diagnosed_ultimate', 'expected_settled_ultimate']
    ) }}
{% endmacro %}

{% macro sums(measures) -%}
    {%- for name in measures %}sum({{ name }}) as {{ name }}{{ ', ' if not loop.last }}{% endfor -%}
{%- endmacro %}

{# Exposure × the rates of the relation `rates`. #}
{% macro expected_from_exposure(rates) -%}
    census_life_years * {{ rates }}.census_rate as expected_census,
    census_amount_years * {{ rates }}.census_rate as expected_census_amount,
    life_years * {{ rates }}.rate as expected_diagnosed,
    amount_years * {{ rates }}.rate as expected_diagnosed_amount
{%- endmacro %}

{# The rows of `cells` that make up `experience`, with all its measures. #}
{% macro rated_cells(cells) -%}
    select
        *,
        {{ expected_from_exposure('in_experience_cells') }},
        life_years * ultimate_rate as expected_diagnosed_ultimate
    from (
        select * replace (
            case when has_amounts then amount_years end as amount_years,
            case when has_amounts then census_amount_years end as census_amount_years
        )
        from {{ cells }}
        where in_experience
    ) as in_experience_cells
{%- endmacro %}

{# Each measure with nothing in its cell is 0 where it can be known, and null where it cannot. All are if `empty`. #}
{% macro zero_or_unknown(measures, has_amounts, empty=false) -%}
    {%- for name in measures %}
    case
        when
            {{ has_amounts if 'amount' in name else 'true' }}
            and {{ var('has_delay') if 'ibns' in name or name.startswith('expected_settled') else 'true' }}
            then {{ 0 if empty else 'coalesce(' ~ name ~ ', 0)' }}::double
    end as {{ name }}{{ ',' if not loop.last }}
    {%- endfor %}
{%- endmacro %}

{# Rates are held for every age and duration up to a limit, past which they do not change. #}
{% macro rate_at(cell, rates) -%}
    least({{ cell }}.age, {{ var('oldest_age', 130) }}) = {{ rates }}.age
    and least({{ cell }}.duration, {{ var('ultimate_duration', 5) }}) = {{ rates }}.duration
{%- endmacro %}

{% macro rate_for(cell, rates) -%}
    {{ cell }}.benefit_type = {{ rates }}.benefit_type
    and {{ cell }}.sex = {{ rates }}.sex
    and {{ cell }}.smoker = {{ rates }}.smoker
    and {{ rate_at(cell, rates) }}
{%- endmacro %}

{% macro actual_over_expected() -%}
    sum(settled) as settled,
    sum(expected_settled) as expected_settled,
    {%- for basis, actual, expected in [
        ('released', 'settled_by_diagnosis', 'expected_census'),
        ('settled', 'settled', 'expected_settled'),
        ('diagnosed', 'diagnosed_with_ibns', 'expected_diagnosed'),
    ] %}
    sum({{ actual }}) / nullif(sum({{ expected }}), 0) as {{ basis }}_ae,
    sum({{ actual }}_amount) / nullif(sum({{ expected }}_amount), 0) as {{ basis }}_amount_ae{{ ',' if not loop.last }}
    {%- endfor %}
{%- endmacro %}

{# A view names no database, so that it still works when the warehouse is copied under another name. #}
{% macro published(relation) -%}
    {{ relation.include(database=false) if relation.include is defined else relation }}
{%- endmacro %}

{% macro ae_view(relation, by) -%}
    select {{ by }}, {{ actual_over_expected() }}
    from {{ published(relation) }}
    group by all
    order by {{ by }}
{%- endmacro %}

{# Whether the diagnosed basis counts an office's open claims. #}
{% macro counts_open_claims() -%}
    (office in (select listing.office from {{ ref('int_open_claims') }} as listing))
{%- endmacro %}
