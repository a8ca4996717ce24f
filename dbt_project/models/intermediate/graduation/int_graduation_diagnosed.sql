select
    {{ group_of_rates() }},
    cause,
    causes_known,
    year,
    age,
    duration,
    sum(if({{ on_amounts() }}, diagnosed_with_ibns_amount, diagnosed_with_ibns)) as diagnosed_with_ibns,
    sum(if({{ on_amounts() }}, diagnosed_with_ibns_amount_variance, diagnosed_with_ibns_variance))
        as diagnosed_with_ibns_variance
from {{ ref('int_claim_cells') }}
inner join {{ ref('int_graduation_segments') }} using (office, segment_id, {{ group_of_rates() }})
where {{ in_investigation('year') }} and if({{ on_amounts() }}, diagnosed_amount, diagnosed) > 0 and is_used
group by all
