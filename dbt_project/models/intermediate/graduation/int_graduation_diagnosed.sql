select
    {{ graduation_group() }},
    cause,
    causes_known,
    counts_open_claims,
    year,
    age,
    duration,
    sum(if({{ graduation_on_amounts() }}, diagnosed_with_ibns_amount, diagnosed_with_ibns)) as diagnosed_with_ibns,
    sum(if({{ graduation_on_amounts() }}, diagnosed_with_ibns_amount_variance, diagnosed_with_ibns_variance))
        as diagnosed_with_ibns_variance
from {{ ref('int_claim_cells') }}
inner join {{ ref('int_graduation_segments') }} using (office, segment_id, {{ graduation_group() }})
where
    {{ graduation_chooses('year') }} and is_used
    and if(
        {{ graduation_on_amounts() }},
        greatest(diagnosed_amount, diagnosed_with_ibns_amount),
        greatest(diagnosed, diagnosed_with_ibns)
    ) > 0
group by all
