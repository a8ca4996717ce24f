-- The graduated table is one of standard lives.
select
    segment_number,
    segment_id,
    office,
    portfolio,
    {{ graduation_group() }},
    causes_known,
    {{ counts_open_claims() }} as counts_open_claims,
    {{ has_rate('segments') }} as has_rate,
    {{ graduation_is_chosen() }} as is_chosen,
    -- As in the results, amounts leave out the business that lacks them on either side.
    not {{ graduation_on_amounts() }} or (has_amounts and sum_assured_band != 'unknown') as is_measured,
    is_chosen and is_measured as is_used
from {{ ref('stored_segments') }} as segments
inner join {{ ref('int_offices') }} using (office)
where {{ loaded() }} = 1
