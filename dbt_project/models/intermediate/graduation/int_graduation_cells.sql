select
    segments.*,
    year,
    age,
    {{ capped('duration') }},
    life_years,
    if({{ on_amounts() }}, amount_years, life_years) as measured_years,
    expected_settled_ultimate
from {{ ref('cells') }}
inner join {{ ref('int_graduation_segments') }} as segments using (segment_number)
