select
    {{ graduation_group() }},
    cause,
    causes_known,
    year,
    age,
    duration,
    sum(if({{ graduation_on_amounts() }}, diagnosed_with_ibns_amount, diagnosed_with_ibns)) as diagnosed_with_ibns,
    sum(if({{ graduation_on_amounts() }}, diagnosed_with_ibns_amount_variance, diagnosed_with_ibns_variance))
        as diagnosed_with_ibns_variance
from {{ ref('int_claim_cells') }}
inner join {{ ref('int_graduation_segments') }} using (office, segment_id, {{ graduation_group() }})
where {{ in_investigation('year') }} and if({{ graduation_on_amounts() }}, diagnosed_amount, diagnosed) > 0 and is_used
group by all
