{{ config(materialized='view') }}
{% set bands = 'age_band_order, age_band, duration_band_order, duration_band' %}

{{ ae_view(ref('experience_by_band'), 'benefit_type, sex, smoker, ' ~ bands) }}
