{{ config(alias='exposure') }}

select
    office,
    year,
    {{ published_segment() }},
    age,
    duration,
    {{ band('age', 'age_band') }} as age_band,
    {{ band('duration', 'duration_band') }} as duration_band,
    life_years
from {{ published(ref('exposure')) }}
where {{ in_investigation('year') }} and life_years > 0
