{#
    Splits the rows of `lives` at birthdays and anniversaries, and sums them into cells.

    `lives` has `year`, `first_day` and `end_day`. `weights` names, for each measure, the SQL for the weight of the
    days before day `@` of the year. Each measure gets an `_amount` twin. `at_start` and `at_end` name measures
    that fall wholly on this 1 January or the next.

    Lives are first summed into cohorts, with a column for each of the four cells that a cohort passes through.
    That keeps the work to one row for each life.
#}
{% macro split_into_cells(lives, weights, at_start={}, at_end={}) %}
    {%- set measures = weights.keys() | list + at_start.keys() | list -%}
    with rises as (
        select
            *,
            {{ rise_day('date_of_birth', 'year', true) }} as birthday,
            {{ rise_day('commencement_date', 'year', false) }} as anniversary
        from {{ lives }}
    ),

    -- A rise on 1 January has happened by the start of the year, and the next is at its end.
    on_new_year as (
        select
            *,
            {{ before_rise('date_of_birth', 'year', true) }} + (birthday = 0)::integer as age,
            {{ before_rise('commencement_date', 'year', false) }} + (anniversary = 0)::integer as duration,
            if(birthday = 0, end_day, least(greatest(birthday, first_day), end_day)) as age_day,
            if(anniversary = 0, end_day, least(greatest(anniversary, first_day), end_day)) as duration_day
        from rises
    ),

    cumulative as (
        select
            *,
            {%- for name, weight in weights.items() %}
            {%- for day in ['first_day', 'age_day', 'duration_day', 'end_day'] %}
            {{ weight | replace('@', day) }} as {{ name }}_{{ day }},
            {%- endfor %}
            {%- endfor %}
        from on_new_year
    ),

    cohorts as (
        select
            {{ segment() }},
            year,
            age,
            duration,
            {%- for suffix, times in [('', ''), ('_amount', ' * sum_assured')] %}
            {%- for name in weights %}
            {%- set by_age, by_duration = name ~ '_age_day', name ~ '_duration_day' %}
            [
                sum((least({{ by_age }}, {{ by_duration }}) - {{ name }}_first_day){{ times }}),
                sum(greatest({{ by_duration }} - {{ by_age }}, 0){{ times }}),
                sum(greatest({{ by_age }} - {{ by_duration }}, 0){{ times }}),
                sum(({{ name }}_end_day - greatest({{ by_age }}, {{ by_duration }})){{ times }})
            ] as {{ name }}{{ suffix }},
            {%- endfor %}
            {%- for name in at_start %}
            [sum({{ at_start[name] }}{{ times }}), null, null, sum({{ at_end[name] }}{{ times }})]
                as {{ name }}{{ suffix }},
            {%- endfor %}
            {%- endfor %}
        from cumulative
        group by {{ segment() }}, year, age, duration
    ),

    cells as (
        select
            {{ segment() }},
            year,
            age + unnest([0, 1, 0, 1]) as age,
            duration + unnest([0, 0, 1, 1]) as duration,
            {%- for name in measures %}
            unnest({{ name }}) as {{ name }},
            unnest({{ name }}_amount) as {{ name }}_amount,
            {%- endfor %}
        from cohorts
    )

    select
        {{ segment() }},
        year,
        age,
        duration,
        {%- for name in measures %}
        coalesce(sum({{ name }}), 0) as {{ name }},
        if(sum_assured_band = 'unknown', null, coalesce(sum({{ name }}_amount), 0)) as {{ name }}_amount,
        {%- endfor %}
    from cells
    where {% for name in measures %}{{ name }} > 0{{ ' or ' if not loop.last }}{% endfor %}
    group by {{ segment() }}, year, age, duration
{% endmacro %}
