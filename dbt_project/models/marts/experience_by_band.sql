{{ partitioned_by('office', together=true) }}

with cells as (
    select
        office,
        year,
        benefit_type,
        sex,
        smoker,
        {{ band_order('age', 'age_band') }} as age_band_order,
        {{ band_order('duration', 'duration_band') }} as duration_band_order,
        {{ sums(experience_measures()) }}
    from {{ ref('experience') }}
    where {{ these_offices() }}
    group by all
)

select
    office,
    year,
    benefit_type,
    sex,
    smoker,
    {{ band_label('age_band_order', 'age_band') }} as age_band,
    age_band_order,
    {{ band_label('duration_band_order', 'duration_band') }} as duration_band,
    duration_band_order,
    {{ experience_measures() | join(', ') }}
from cells
