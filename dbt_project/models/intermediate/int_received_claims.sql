with received as (
    select
        claims.*,
        files.office,
        files.submission_id,
        files.submission_number::bigint * 100000000 + claims.source_row as claim_id,
        files.excluded,
        if(offices.by_portfolio, claims.portfolio_given, 'all') as portfolio,
        if(offices.causes_unknown, 'unknown', claims.cause_given) as cause,
        if(offices.causes_unknown, null, claims.cancer_site_given) as cancer_site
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
        when received.excluded then 'office_excluded'
        when received.status in ('declined', 'pending') then received.status
        when received.rated then 'rated'
        when received.child then 'child'
        when received.partial then 'partial'
        when windows.year is null then 'incomplete_year'
    end as left_out
from received
left join {{ ref('int_portfolio_years') }} as windows using (office, portfolio, year)
