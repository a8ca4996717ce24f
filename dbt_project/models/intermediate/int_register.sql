with files as (
    select
        submission_id,
        min(year) as file_first_year,
        max(year) as file_last_year
    from {{ source('intake', 'file_years') }}
    where kind = 'claims'
    group by all
),

-- The latest of each portfolio, and of each office for the claims of no portfolio that has one.
windows as (
    select
        office,
        portfolio,
        max((window_last_day, window_first_day)) as days
    from {{ ref('int_portfolio_years') }}
    group by grouping sets ((office, portfolio), (office))
),

claims as (
    select
        claims.* exclude (window_first_year, window_last_year, window_first_day, window_last_day) replace (
            -- What has been paid so far on an open claim is nothing.
            if(status = 'pending' and claim_amount <= 0, if(child or partial, null, sum_assured), claim_amount)
                as claim_amount
        ),
        coalesce(own.days, of_office.days)[1] as window_last_day,
        coalesce(own.days, of_office.days)[2] as window_first_day,
        not (is_rated_out or child or partial or coalesce(left_out_as != 'no_life', false))
        and own.days is not null as is_of_results,
        -- The rules on rows do not judge an unpaid claim.
        left_out_as is null and (status != 'pending' or coalesce(
            sex != 'unknown' and benefit_type != 'unknown'
            and commencement_date between date_of_birth and date_of_birth + 36525
            and commencement_date <= least(diagnosis_date, notification_date, own.days[1]),
            false
        )) as has_life
    from {{ ref('int_received_claims') }} as claims
    inner join windows as of_office on claims.office = of_office.office and of_office.portfolio is null
    left join windows as own on claims.office = own.office and claims.portfolio = own.portfolio
)

select
    claim_id,
    submission_id,
    source_row,
    file_first_year,
    file_last_year,
    office,
    portfolio,
    year,
    year(window_first_day) as window_first_year,
    year(window_last_day) as window_last_year,
    window_first_day,
    window_last_day,
    if(status in ('declined', 'pending'), status, 'paid') as status,
    case when child then 'child' when partial then 'partial' else 'full' end as claim_type,
    coalesce(rated, false) as rated,
    coalesce(is_of_results and has_life, false) as in_results,
    coalesce(is_of_results and not (has_life and smoker != 'unknown'), false) as lacks_details,
    {%- for name in var('categories') %}
        coalesce({{ name }}, 'unknown') as {{ name }},
    {%- endfor %}
    {%- for name in var('own_factors') %}
        coalesce("own:{{ name }}", 'unknown') as "own:{{ name }}",
    {%- endfor %}
    {{ sum_assured_band('coalesce(sum_assured, claim_amount)') }} as sum_assured_band,
    {{ band('year(commencement_date)', 'commencement_band') }} as commencement_band,
    policy_id,
    nullif(life, 'unknown') as life,
    date_of_birth,
    commencement_date,
    claim_amount,
    coalesce(cause, 'unknown') as cause,
    cancer_site,
    diagnosis_date,
    notification_date,
    admission_date,
    settlement_date,
    if(settlement_date_given is null, 'estimated', 'actual') as settlement_date_source
from claims
inner join files using (submission_id)
