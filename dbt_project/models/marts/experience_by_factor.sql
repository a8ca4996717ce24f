{{ each('office') }}

with segments as (
    select
        office,
        year,
        {{ segment() }},
        {{ sums(experience_measures()) }},
        sum(life_years) filter (amount_years is not null) as life_years_with_amount
    from {{ ref('experience') }}
    where {{ this_office() }}
    group by all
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
