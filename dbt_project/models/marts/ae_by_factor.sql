{{ config(materialized='view') }}

{{ ae_view(ref('experience_by_factor'), 'benefit_type, factor, level_order, level') }}
