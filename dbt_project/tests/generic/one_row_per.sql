{# A mart's grain: no two rows agree in all of `columns`. Nulls count as equal, and no columns means one row at most. #}
{% test one_row_per(model, columns, and_own_factors=false) %}
{{ config(tags=['audit']) }}

select
    {%- for column in columns + (var('own_factors') if and_own_factors else []) %}
    {{ adapter.quote(column) }},
    {%- endfor %}
    count(*) as "rows found"
from {{ model }}
group by all
having count(*) > 1

{% endtest %}
