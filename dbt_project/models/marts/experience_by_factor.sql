{{ each('office') }}
{% set factors = var('categories')[3:] + ['sum_assured_band', 'commencement_band'] + var('own_factors') %}

with segments as (
    select
        office,
        year,
        {{ segment() }},
        {{ sums(experience_measures()) }}
    from {{ ref('experience') }}
    where {{ this_office() }}
    group by all
),

levels as (
    unpivot segments on "{{ factors | join('", "') }}" into name factor value level
)

select
    office,
    year,
    benefit_type,
    sex,
    smoker,
    factor,
    level,
    -- Bands have an order of their own. Other levels tie, and sort by name with `unknown` last.
    case
        when level = 'unknown' then 1000
        {% for name in ['sum_assured_band', 'commencement_band'] %}
            when factor = '{{ name }}' then list_position({{ var('bands')[name]['labels'] }}, level) - 1
        {% endfor %}
        else 0
    end::integer as level_order,
    {{ sums(experience_measures()) }}
from levels
group by all
