{{ config(materialized='view') }}

select * from {{ source('carried', 'transitions') }}
inner join {{ ref('int_exposed_offices') }} using (office)
