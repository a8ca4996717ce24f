select
    office,
    causes_known,
    has_amounts
from {{ ref('int_offices') }}
where office in (select office from {{ source('intake', 'complete_years') }})
