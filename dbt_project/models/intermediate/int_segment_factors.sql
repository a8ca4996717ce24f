{% set factors = source('marts', 'table_factors') %}

with tables as (
    select distinct
        table_name,
        is_basis
    from {{ factors }}
),

segments as (
    select
        *,
        office as owner
    from {{ ref('int_segments_of_lives') }}
    cross join tables
),

levels as (
    unpivot segments on office, portfolio, {{ factors_to_cut_by() }} into name factor value level
)

select
    owner as office,
    segment_id,
    table_name,
    levels.is_basis,
    coalesce(product(factors.multiple order by factor), 1) as multiple
from levels
left join {{ factors }} as factors using (table_name, factor, level)
group by all
