{{ config(alias='rates') }}

with all_causes as (
    select
        *,
        min(duration) over at_age as first_duration,
        max(duration) over at_age as ultimate_duration
    from {{ published(source('marts', 'rates')) }}
    where cause = 'all'
    window at_age as (partition by benefit_type, sex, smoker, age)
),

-- No one has been insured for longer than they have lived.
durations as (
    select
        * exclude (duration),
        duration as rated_duration,
        unnest(range(
            case when duration = first_duration then 0 else duration end,
            case when duration = ultimate_duration then age else duration end + 1
        ))::integer as duration
    from all_causes
)

select
    benefit_type,
    sex,
    smoker,
    age,
    duration,
    rated_duration = ultimate_duration as is_ultimate,
    mu,
    q,
    q_lower,
    q_upper,
    extrapolated
from durations
