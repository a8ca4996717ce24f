with lives as (
    select * from {{ ref('int_exposure') }}
    inner join {{ ref('segments') }} using (office, segment_id)
    where year = {{ var('last_year') }} and in_force > 0
),

rated as (
    select
        lives.*,
        rates.rate * {{ loaded() }} * coalesce(factors.multiple, 1) as rate
    from lives
    left join {{ ref('int_segment_factors') }} as factors
        on lives.office = factors.office and lives.segment_id = factors.segment_id and factors.is_basis
    inner join {{ ref('int_basis_rates') }} as rates on {{ rate_for('lives', 'rates') }}
)

select
    office,
    segment_number,
    {{ band('age', 'age_band') }} as age_band,
    {{ band('duration', 'duration_band') }} as duration_band,
    sum(in_force * rate) as expected_claims,
    sum(in_force_amount * rate) as expected_cost
from rated
group by all
