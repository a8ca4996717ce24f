{{ each('office') }}
{% set carried = ['expected_settled', 'expected_settled_amount', 'expected_settled_ultimate'] %}

with parts as (
    select * exclude (office) from {{ ref('int_exposure_cells') }}
    where {{ this_office() }}
    union all by name
    select * exclude (file) from {{ source('carried', 'expected_settled') }}
    where {{ this_offices_files() }}
),

claims as (
    select
        segment_id,
        year,
        age,
        duration,
        {{ sums(claim_measures()) }}
    from {{ ref('int_claim_cells') }}
    where {{ this_office() }}
    group by all
),

expected as (
    select
        segment_id,
        year,
        age,
        duration,
        {{ sums(exposure_measures() + carried) }}
    from parts
    group by all
),

-- Few cells have a claim, so joining them is quicker than summing their measures in every cell.
cells as (
    select * from expected
    full join claims using (segment_id, year, age, duration)
    where {{ in_investigation('year') }}
),

described as (
    select * from cells
    inner join {{ ref('int_segments') }} using (segment_id)
    where {{ this_office() }}
),

rated as (
    select
        described.*,
        {{ expected_from_exposure('rates.rate') }},
        described.life_years * rates.ultimate_rate as expected_diagnosed_ultimate
    from described
    inner join {{ ref('int_basis_rates') }} as rates on {{ rate_for('described', 'rates') }}
)

select
    office,
    year,
    {{ segment() }},
    age,
    duration,
    {{ band('age', 'age_band') }} as age_band,
    {{ band('duration', 'duration_band') }} as duration_band,
    {{ zero_or_unknown(experience_measures(), cell_has_amounts()) }}
from rated
