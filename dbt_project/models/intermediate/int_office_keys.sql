-- Claims are hashed as they come out of the pooled fits, so an office is rebuilt only if its own rows moved.
with parts as (
    select
        office,
        hash(cells)::hugeint as content
    from {{ ref('int_claim_cells') }} as cells  -- noqa: AL05
    union all
    select
        office,
        hash(observed) as content
    from {{ ref('int_observed_claims') }} as observed  -- noqa: AL05
    union all
    select
        office,
        hash(build_key) as content
    from {{ source('intake', 'complete_years') }}
),

contents as (
    select
        office,
        sum(content) as content
    from parts
    group by office
)

select
    office,
    offices.causes_known,
    offices.has_amounts,
    carried.first_file,
    carried.last_file,
    left(md5(concat_ws(' ', contents.content, carried.build_key, has_amounts, causes_known)), 16) as build_key
from contents
inner join {{ ref('int_offices') }} as offices using (office)
inner join {{ source('carried', 'offices') }} as carried using (office)
