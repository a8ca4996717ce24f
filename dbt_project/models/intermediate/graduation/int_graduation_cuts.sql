{% set measures = [
    'life_years', 'diagnosed', 'diagnosed_with_ibns', 'diagnosed_with_ibns_variance', 'ibns_error',
    'diagnosed_with_ibns_amount', 'diagnosed_with_ibns_amount_variance',
    'expected_diagnosed', 'expected_diagnosed_amount',
] %}
{% set force = 'struct(benefit_type text, sex text, smoker text, age integer, duration integer, rate double)' %}

-- A line is an office's group, graduated or not. Its first segment's number stands for it, as it joins quickly.
with segments as (
    select
        *,
        min(segment_number) over (partition by office, {{ graduation_group() }}, is_chosen) as line
    from {{ ref('int_graduation_segments') }}
    where is_measured
),

rates as (
    select
        segments.line,
        forces.*
    from (select unnest(getvariable('forces')::{{ force }}[], recursive := true)) as forces
    inner join segments using ({{ graduation_group() }})
    where line = segment_number
),

cells as (
    select
        cells.* exclude (rate)
        replace (least(age, {{ var('oldest_age', 130) }}) as age, {{ graduation_capped('duration') }}),
        line
    from {{ ref('cells') }} as cells
    inner join segments using (segment_number)
    where {{ in_investigation('year') }}
),

expected as (
    select
        *,
        life_years * rate as expected_diagnosed,
        amount_years * rate as expected_diagnosed_amount
    from cells
    left join rates using (line, age, duration)
),

totals as materialized (
    select
        segment_number,
        line,
        year,
        age_band,
        duration_band,
        {{ sums(measures) }}
    from expected
    group by grouping sets ((segment_number, year), (line, year, age_band, duration_band))
),

factors as (
    unpivot {{ ref('stored_segments') }} on {{ factors_to_cut_by() }} into name factor value level
),

levels as (
    {% for factor in ['all', 'year', 'age_band', 'duration_band'] %}
        select
            *,
            '{{ factor }}' as factor,
            {{ "'all'" if factor == 'all' else factor }}::varchar as level
        from totals
        where line is not null
        union all by name
    {% endfor %}
    select
        totals.*,
        factor,
        level
    from totals
    inner join factors using (segment_number)
)

select
    office,
    year,
    {{ graduation_group() }},
    is_chosen and {{ graduation_keeps('year', 'year') }} as is_graduated,
    factor,
    level,
    {{ level_order() }} as level_order,
    {{ sums(measures) }}
from levels
inner join segments on segments.segment_number = coalesce(levels.segment_number, levels.line)
group by all
