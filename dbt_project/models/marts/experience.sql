{{ each('office') }}
{% set carried = ['expected_settled', 'expected_settled_amount', 'expected_settled_ultimate'] %}

with parts as (
    select * exclude (office) from {{ ref('int_exposure_cells') }}
    where {{ this_office() }}
    union all by name
    select * exclude (file) from {{ source('carried', 'expected_settled') }}
    where {{ this_offices_files() }}
    union all by name
    select
        segment_id,
        year,
        age,
        duration,
        {{ claim_measures() | join(', ') }}
    from {{ ref('int_claim_cells') }}
    where {{ this_office() }}
),

cells as (
    select
        segment_id,
        year,
        age,
        duration,
        {{ sums(exposure_measures() + claim_measures() + carried) }}
    from parts
    where {{ in_investigation('year') }}
    group by all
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
