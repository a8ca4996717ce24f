{{ config(alias='causes') }}
{% set cell = 'office, year, benefit_type, sex, smoker, age_band, age_band_order' %}
{% set causes = [
    'cancer', 'heart_attack', 'stroke', 'cabg', 'multiple_sclerosis', 'kidney_failure', 'major_organ_transplant', 'tpd',
    'death', 'other', 'unknown',
] %}

with without_causes as (
    select office from {{ published(ref('claims')) }}
    group by office
    having bool_and(cause = 'unknown')
),

sides as (
    select
        {{ cell }},
        life_years
    from {{ published(ref('exposure_by_age')) }}
    where in_investigation and office not in (select without_causes.office from without_causes)

    union all by name

    select
        {{ cell }},
        cause,
        settled,
        diagnosed_with_ibns_shared_out as diagnosed_with_ibns
    from {{ published(ref('claims_by_cause')) }}
)

-- A column for each cause, because a row for each would repeat the exposure.
select
    {{ cell }},
    {%- for cause in causes %}
        coalesce(sum(settled) filter (where cause = '{{ cause }}'), 0) as settled_{{ cause }},
        case
            when {{ var('has_delay') }} then coalesce(sum(diagnosed_with_ibns) filter (where cause = '{{ cause }}'), 0)
        end as diagnosed_with_ibns_{{ cause }},
    {%- endfor %}
    coalesce(sum(life_years), 0) as life_years
from sides
group by all
