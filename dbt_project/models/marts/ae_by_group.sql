{{ config(materialized='view') }}

{{ ae_view(ref('experience_by_band'), 'benefit_type, sex, smoker') }}
