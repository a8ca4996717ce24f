{{ config(alias='exposure_amounts') }}

select
    office,
    year,
    {{ published_segment() }},
    age,
    duration,
    {{ band('age', 'age_band') }} as age_band,
    {{ band('duration', 'duration_band') }} as duration_band,
    life_years,
    amount_years
from {{ published(ref('exposure')) }}
where {{ in_investigation('year') }} and life_years > 0 and amount_years is not null
