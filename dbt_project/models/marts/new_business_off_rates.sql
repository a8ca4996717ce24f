{{ one_partition_for('complete_years') }}
{% set enough_lives = 100 %}

-- Lapses are often heaviest at first, so the rate is that of the newest business with enough lives to show one.
with measured as (
    select
        portfolio,
        case
            when sum(in_force) filter (is_recent) >= {{ enough_lives }}
                then sum(offs) filter (is_recent) / sum(in_force) filter (is_recent)
            when sum(in_force) filter (duration = 0) >= {{ enough_lives }}
                then sum(offs) filter (duration = 0) / sum(in_force) filter (duration = 0)
            when sum(in_force) > 0 then sum(offs) / sum(in_force)
        end as measured_rate
    from {{ ref('int_offs') }}
    where
        {{ this_office() }} and year = {{ partition_value('year') }}
        and {{ partition_value('new_business_lapses', 'boolean') }}
    group by portfolio
    having bool_or(duration < 0)
),

given as (
    select arg_max(off_rate, coalesce(year, 0)) as given_rate
    from {{ source('intake', 'off_rate_settings') }}
    where year is null or year = {{ partition_value('year') }}
)

select
    {{ partition_value('office', 'varchar') }} as office,
    portfolio,
    {{ partition_value('year') }} as year,
    {{ limited('coalesce(measured_rate, given_rate, 0)') }}::double as off_rate,
    case
        when measured_rate = off_rate then 'measured'
        when measured_rate is not null then 'limited'
        when given_rate is not null then 'given'
        else 'none'
    end as off_rate_source
from measured
cross join given
