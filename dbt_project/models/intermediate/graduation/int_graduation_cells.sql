select
    segments.*,
    year,
    age,
    {{ graduation_capped('duration') }},
    life_years,
    if({{ graduation_on_amounts() }}, amount_years, life_years) as measured_years,
    {{ graduation_chooses('year') }} as is_chosen_year
from {{ ref('cells') }}
inner join {{ ref('int_graduation_segments') }} as segments using (segment_number)
