{{ config(materialized='view') }}

select
    offices.office,
    offices.causes_known,
    transitions.* exclude (file)
from {{ source('carried', 'transitions') }} as transitions
inner join {{ ref('int_exposed_offices') }} as offices
    on transitions.file between offices.first_file and offices.last_file
