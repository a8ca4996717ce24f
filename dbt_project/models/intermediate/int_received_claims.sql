with received as (
    select
        claims.*,
        files.office,
        files.submission_id,
        files.submission_number::bigint * 100000000 + claims.source_row as claim_id,
        files.excluded,
        if(offices.by_portfolio, claims.portfolio_given, 'all') as portfolio,
        if(offices.causes_unknown, 'unknown', claims.cause_given) as cause,
        if(offices.causes_unknown, null, claims.cancer_site_given) as cancer_site,
        greatest(make_date(claims.year, 1, 1), offices.observed_from) as first_day_observed,
        least(make_date(claims.year, 12, 31), offices.observed_to) as last_day_observed,
        -- With no date, a claim is settled in the middle of its year, or of the part of it that is observed.
        if(
            dayofyear(first_day_observed) = 1 and dayofyear(last_day_observed + 1) = 1,
            make_date(claims.year, 7, 1),
            first_day_observed + ((last_day_observed - first_day_observed) // 2)::integer
        ) as mid_year,
        coalesce(
            claims.settlement_date_given,
            greatest(
                mid_year,
                claims.commencement_date,
                claims.diagnosis_date,
                claims.notification_date,
                claims.admission_date
            )
        ) as settlement_date,
        coalesce(
            claims.settlement_date_given, if(offices.settles_at_once, claims.diagnosis_date, null), settlement_date
        ) not between offices.observed_from and offices.observed_to as is_unobserved
    from {{ ref('stg_claims') }} as claims
    inner join {{ source('intake', 'file_years') }} as files
        on files.kind = 'claims' and claims.file = files.file and claims.year = files.year
    inner join {{ source('intake', 'offices') }} as offices on files.office = offices.office
)

select
    received.*,
    windows.window_first_year,
    windows.window_last_year,
    windows.window_first_day,
    windows.window_last_day,
    case
        when received.is_unobserved then 'outside_observed_dates'
        when received.excluded then 'office_excluded'
        when received.status in ('declined', 'pending') then received.status
        when received.left_out_as is not null then received.left_out_as
        when received.is_rated_out then 'rated'
        when received.child then 'child'
        when received.partial then 'partial'
        when windows.year is null then 'incomplete_year'
    end as left_out
from received
left join {{ ref('int_portfolio_years') }} as windows using (office, portfolio, year)
