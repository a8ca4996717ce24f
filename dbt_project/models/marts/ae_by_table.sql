{{ config(materialized='view') }}

{{ ae_view(ref('experience_by_table'), 'table_name, cause, benefit_type, sex, smoker') }}
