{{ partitioned_by('office', together=true) }}

with by_segment as (
    select
        segment_number,
        year,
        {{ sums(experience_measures()) }},
        sum(life_years) filter (amount_years is not null) as life_years_with_amount
    from ({{ rated_cells(ref('cells')) }})
    where {{ these_offices() }}
    group by all
),

segments as (
    select * from by_segment
    inner join {{ ref('stored_segments') }} using (segment_number)
),

levels as (
    unpivot segments on {{ factors_to_cut_by() }} into name factor value level
)

select
    office,
    year,
    benefit_type,
    sex,
    smoker,
    factor,
    level,
    {{ level_order() }} as level_order,
    {{ sums(experience_measures() + ['life_years_with_amount']) }}
from levels
group by all
