{{ partitioned_by('office') }}

select
    office,
    year,
    benefit_type,
    sex,
    smoker,
    age_band,
    {{ band_order('min(age)', 'age_band') }} as age_band_order,
    duration_band,
    {{ band_order('min(duration)', 'duration_band') }} as duration_band_order,
    {{ sums(experience_measures()) }}
from {{ ref('experience') }}
where {{ these_offices() }}
group by office, year, benefit_type, sex, smoker, age_band, duration_band
