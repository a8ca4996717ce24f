{% set submissions = source('marts', 'submissions') %}
{% set steps = [
    'received', 'second_lives', 'withdrawn', 'rejected', 'set_aside', 'superseded', 'office_excluded',
    'outside_observed_dates', 'declined', 'pending', 'no_life', 'cancelled', 'expired', 'rated', 'child', 'partial',
    'commenced_on_census_date', 'incomplete_year', 'used', 'used_outside_investigation', 'used_without_rate',
] %}

-- A census serves its year and the one before.
with served as (
    select
        files.submission_id,
        years.portfolio,
        bool_or({{ in_investigation('years.year') }}) as in_investigation
    from {{ source('intake', 'file_years') }} as files
    inner join {{ ref('int_portfolio_years') }} as years
        on
            files.office = years.office
            and files.kind = if(years.per_policy, 'policies', 'inforce')
            and files.year - years.year between 0 and (files.kind = 'inforce')::integer
    group by all
),

in_effect as (
    select
        submission_id,
        files.year,
        counts.benefit_type,
        counts.sex,
        counts.smoker,
        counts.records,
        counts.shares_row,
        served.in_investigation,
        case
            when served.submission_id is null and files.excluded then 'office_excluded'
            when counts.left_out is not null then counts.left_out
            when counts.commenced_on_census_date then 'commenced_on_census_date'
            when served.submission_id is null then 'incomplete_year'
        end as left_out
    from {{ ref('int_file_counts') }} as counts
    inner join {{ source('intake', 'life_files') }} as files using (office, submission_id)
    inner join {{ source('intake', 'offices') }} as offices using (office)
    left join served
        on
            counts.submission_id = served.submission_id
            and served.portfolio = if(offices.by_portfolio, counts.portfolio_given, 'all')

    union all by name

    select
        submission_id,
        year,
        benefit_type,
        sex,
        smoker,
        1 as records,
        {{ in_investigation('year') }} as in_investigation,
        left_out
    from {{ ref('int_received_claims') }}
),

-- Rows that are not in effect count under the first year of their file.
not_in_effect as (
    select
        submission_id,
        year,
        unnest(['set_aside', if(status = 'accepted', 'superseded', status)]) as left_out,
        unnest([set_aside, rows - set_aside - rows_in_effect]) as records
    from {{ submissions }}
),

every_row as (
    select * from in_effect
    union all by name
    select * from not_in_effect
),

counted as (
    select
        every_row.submission_id,
        every_row.year,
        every_row.records,
        unnest([
            if(every_row.shares_row, 'second_lives', 'received'),
            coalesce(every_row.left_out, 'used'),
            case
                when every_row.left_out is not null then null
                when not every_row.in_investigation then 'used_outside_investigation'
                when not {{ has_rate('every_row') }} then 'used_without_rate'
            end
        ]) as step
    from every_row
)

select
    submissions.office,
    counted.year,
    submissions.kind,
    counted.step,
    list_position({{ steps }}, counted.step) as step_order,
    case
        when counted.step in ('received', 'used') then counted.step
        when counted.step = 'second_lives' then 'received'
        when starts_with(counted.step, 'used_') then 'part_of_used'
        else 'left_out'
    end as step_type,
    sum(counted.records)::bigint as records
from counted
inner join {{ submissions }} as submissions using (submission_id)
where counted.step = 'received' or (counted.step is not null and counted.records > 0)
group by all
order by submissions.office, counted.year, submissions.kind, step_order
