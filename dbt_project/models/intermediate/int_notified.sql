{{ config(materialized='view') }}
{% set cell = 'office, benefit_type, sex, smoker' %}

with claims as (
    select
        *,
        if(diagnosis_date_source = 'actual', notification_date - diagnosis_date, null) as to_notification,
        if(
            diagnosis_date_source = 'actual' and settlement_date_source = 'actual',
            settlement_date - diagnosis_date,
            null
        ) as to_settlement
    from {{ with_own_prefix(ref('claims')) }}
),

sides as (
    select
        {{ cell }},
        year(notification_date)::integer as year,
        1 as notified
    from claims
    where year(notification_date) between window_first_year and window_last_year

    union all by name

    select
        {{ cell }},
        year,
        1 as settled,
        notification_date,
        to_notification,
        to_settlement
    from claims

    union all by name

    select
        {{ cell }},
        coalesce(year(notification_date), window_last_year)::integer as year,
        if(notification_date is null, 0, chance_paid) as notified,
        chance_paid as still_open,
        if(notification_date is null, 0, chance_paid) as open_with_notification
    from {{ ref('int_open_claims') }}
    where coalesce(year(notification_date) between window_first_year and window_last_year, true)
)

select
    {{ cell }},
    year,
    coalesce(sum(notified::decimal(38, 9)), 0)::double as notified,
    coalesce(sum(still_open::decimal(38, 9)), 0)::double as still_open,
    coalesce(sum(open_with_notification::decimal(38, 9)), 0)::double as open_with_notification,
    count(settled) as settled,
    count(notification_date) as settled_with_notification,
    count(to_settlement) as settled_with_delay,
    count(to_notification) as with_notification_delay,
    coalesce(sum(to_notification), 0)::double as notification_delay_days,
    coalesce(sum(to_settlement), 0)::double as settlement_delay_days
from sides
where {{ in_investigation('year') }}
group by all
