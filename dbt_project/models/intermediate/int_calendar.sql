-- Looking a date up here is several times quicker than working out its anniversary for every life.
with dates as (
    select days.day::date as date
    from range(date '1850-01-01', date '2201-01-01', interval 1 day) as days (day)
)

select
    date,
    -{{ before_rise('date', 0, true) }} as age_zero_in,
    -{{ before_rise('date', 0, false) }} as duration_zero_in,
    {{ rise_day('date', 2002, true) }} as birthday,
    {{ rise_day('date', 2002, false) }} as anniversary,
    {{ rise_day('date', 2004, true) }} as leap_birthday,
    {{ rise_day('date', 2004, false) }} as leap_anniversary
from dates
