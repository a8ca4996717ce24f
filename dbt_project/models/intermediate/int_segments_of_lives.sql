with segments as (
    select office, {{ segment() }} from {{ ref('int_offs') }}
    union
    -- Only a file that lists earlier exits has lives before a window that are not in it.
    select office, {{ segment() }} from {{ with_own_prefix(ref('prior_exposure')) }}
    where office in (
        select office from {{ source('intake', 'opening_years') }}
        where lists_earlier_exits
    )
)

select
    {{ segment_id() }} as segment_id,
    *
from segments
