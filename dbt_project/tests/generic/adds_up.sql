{#
    Each of `measures` has the same total in the model as in `to`, for each value of `by`.

    A measure is a column of both, or [name here, SQL there]. `only` and `there_only` filter the two sides.
    With `for_each`, the model must hold the whole total once for each value of that column.
#}
{% test adds_up(model, to, measures, by='office', only='true', there_only='true', for_each="''") %}

with here as (
    select {{ by }}, {{ for_each }} as repeat
    {%- for measure in measures %}, sum({{ measure if measure is string else measure[0] }}) as m{{ loop.index }}{% endfor %}
    from {{ model }}
    where {{ only }}
    group by all
),

there as (
    select {{ by }}
    {%- for measure in measures %}, sum({{ measure if measure is string else measure[1] }}) as m{{ loop.index }}{% endfor %}
    from {{ to }}
    where {{ there_only }}
    group by all
)

select * from here
full join there using ({{ by }})
where
    {%- for measure in measures %}
    {%- set a, b = 'coalesce(here.m' ~ loop.index ~ ', 0)', 'coalesce(there.m' ~ loop.index ~ ', 0)' %}
    {{ 'or' if not loop.first }} not isfinite({{ a }}::double) or abs({{ a }} - {{ b }}) > 1e-6 + 1e-7 * abs({{ b }})
    {%- endfor %}

{% endtest %}
