with segments as (
    select * from {{ ref('int_segments_of_lives') }}
    {% for claims in [with_own_prefix(ref('claims')), ref('int_open_claims')] %}
        union
        select
            {{ segment_id() }} as segment_id,
            office,
            {{ segment() }}
        from {{ claims }}
    {% endfor %}
),

offices as (
    select
        office,
        row_number() over (order by office) as position,
        count(*) over () as offices
    from {{ ref('int_offices') }}
)

-- DuckDB joins on small numbers without hashing them. Offices take turns, so that one's segments move no other's.
select
    (position + offices * (row_number() over (partition by office order by segment_id) - 1))::integer
        as segment_number,
    segments.*
from segments
inner join offices using (office)
order by office, segment_number
