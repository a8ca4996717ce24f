{#
    Splits the rows of `lives` at birthdays and anniversaries, and sums them into cells.

    `lives` come from the office-years of the intake table `years`, and have `year`, `first_day`, `end_day` and the
    columns `by`. `weights` names, for each measure, the SQL for the weight of the days before day `@` of the year.
    Each measure gets an `_amount` twin, which is null where sums assured are unknown.

    With `census_days`, the days of the year on which an opening and a closing census are taken, the measure `census`
    counts the lives that are `in_opening` or `in_closing`, by age and duration on that day. `in_force` counts the
    latter alone.

    Lives are first summed into cohorts, with a column for each of the four cells that a cohort passes through.
    That keeps the work to one row for each life.
#}
{% macro split_into_cells(lives, years, by, weights, census_days=none) %}
    {%- set opening_day, closing_day = census_days or (0, 0) -%}
    {%- set measures = weights.keys() | list + (['census', 'in_force'] if census_days else []) -%}
    -- A shorter calendar is quicker to look up, and no life is born or commences after its years.
    with calendar as (
        select * from {{ ref('int_calendar') }}
        where date <= (select max(observed_to) from {{ these_years(years) }})
    ),

    rises as (
        select
            lives.*,
            lives.year - born.age_zero_in as age_last_year,
            lives.year - commenced.duration_zero_in as duration_last_year,
            if(lives.days_in_year = 366, born.leap_birthday, born.birthday) as birthday,
            if(lives.days_in_year = 366, commenced.leap_anniversary, commenced.anniversary) as anniversary
        from {{ lives }} as lives
        inner join calendar as born on lives.date_of_birth = born.date
        inner join calendar as commenced on lives.commencement_date = commenced.date
    ),

    -- A rise on or before the opening day has already happened, and the next is a year later.
    next_rises as (
        select
            *,
            age_last_year + (birthday <= {{ opening_day }})::integer as age,
            duration_last_year + (anniversary <= {{ opening_day }})::integer as duration,
            birthday + days_in_year * (birthday <= {{ opening_day }})::integer as next_birthday,
            anniversary + days_in_year * (anniversary <= {{ opening_day }})::integer as next_anniversary,
            least(greatest(next_birthday, first_day), end_day) as age_day,
            least(greatest(next_anniversary, first_day), end_day) as duration_day
        from rises
    ),

    -- Cell 0 is the first. Age has risen in cell 1, duration in cell 2, and both in cell 3.
    cumulative as (
        select
            *,
            {%- for name, weight in weights.items() %}
            {%- for day in ['first_day', 'age_day', 'duration_day', 'end_day'] %}
            {{ weight | replace('@', day) }} as {{ name }}_{{ day }},
            {%- endfor %}
            least({{ name }}_age_day, {{ name }}_duration_day) as {{ name }}_first_rise,
            {{ name }}_first_rise - {{ name }}_first_day as {{ name }}_in_0,
            {{ name }}_duration_day - {{ name }}_first_rise as {{ name }}_in_1,
            {{ name }}_age_day - {{ name }}_first_rise as {{ name }}_in_2,
            {{ name }}_end_day - {{ name }}_age_day - {{ name }}_in_1 as {{ name }}_in_3,
            {%- endfor %}
        from next_rises
    ),

    cohorts as (
        select
            {{ by }},
            year,
            age,
            duration,
            {%- if census_days %}
            (next_birthday <= {{ closing_day }})::integer + 2 * (next_anniversary <= {{ closing_day }})::integer
                as closing_cell,
            {%- endif %}
            {%- for suffix, times in [('', ''), ('_amount', ' * sum_assured')] %}
            {%- for name in weights %}
            {%- for cell in range(4) %}
            sum({{ name }}_in_{{ cell }}{{ times }}) as {{ name }}{{ suffix }}_{{ cell }},
            {%- endfor %}
            {%- endfor %}
            {%- if census_days %}
            sum(in_opening::double{{ times }}) as opening{{ suffix }},
            sum(in_closing::double{{ times }}) as closing{{ suffix }},
            {%- endif %}
            {%- endfor %}
        from cumulative
        group by all
    ),

    cells as (
        select
            {{ by }},
            year,
            unnest([0, 1, 2, 3]) as cell,
            age + unnest([0, 1, 0, 1]) as age,
            duration + unnest([0, 0, 1, 1]) as duration,
            {%- for suffix in ['', '_amount'] %}
            {%- for name in weights %}
            unnest([{% for cell in range(4) %}{{ name }}{{ suffix }}_{{ cell }}, {% endfor %}]) as {{ name }}{{ suffix }},
            {%- endfor %}
            {%- if census_days %}
            closing{{ suffix }} * (cell = closing_cell)::integer as in_force{{ suffix }},
            opening{{ suffix }} * (cell = 0)::integer + in_force{{ suffix }} as census{{ suffix }},
            {%- endif %}
            {%- endfor %}
        from cohorts
    )

    select
        {{ by }},
        year,
        age,
        duration,
        {%- for name in measures %}
        sum({{ name }}) as {{ name }},
        sum({{ name }}_amount) as {{ name }}_amount,
        {%- endfor %}
    from cells
    where {% for name in measures %}{{ name }} > 0{{ ' or ' if not loop.last }}{% endfor %}
    group by all
{% endmacro %}

{# The weight of the days before day `@`, when day d weighs scale × exp(-daily_force × d): a geometric series. #}
{% macro decaying_days(scale, daily_force) -%}
    if({{ daily_force }} = 0, {{ scale }} * @, {{ scale }} * (1 - exp(-{{ daily_force }} * @)) / (1 - exp(-{{ daily_force }})))
{%- endmacro %}

{# An off rate, held within what can be used. #}
{% macro limited(off_rate) -%}
    least(greatest({{ off_rate }}, 0), {{ var('highest_off_rate') }})
{%- endmacro %}
