{{ config(alias='sensitivities') }}
{% set scenarios = [
    'short', 'mid_short', 'mid_long', 'long', 'undated_faster', 'undated_slower',
    'off_rates_by_duration', 'off_rates_by_smoker', 'off_rates_by_year',
] %}

select
    office,
    year,
    benefit_type,
    sex,
    smoker,
    age_band,
    age_band_order,
    duration_band,
    duration_band_order,
    {%- for name in scenarios %}
        sum(expected_settled) filter (where scenario = '{{ name }}') as expected_{{ name }},
    {%- endfor %}
    sum(expected_settled) filter (where scenario = 'central') as expected_settled,
    sum(settled) filter (where scenario = 'central') as settled
from {{ published(ref('sensitivities')) }}
group by all
