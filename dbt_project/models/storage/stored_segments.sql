{% set factors = var('categories')[3:] | list + var('own_factors') | list %}

select
    segments.*
    {%- for name in factors %}
        {%- set column = '"' ~ ('own:' if name in var('own_factors')) ~ name ~ '"' %}
        {{ 'replace (' if loop.first }}
        if('{{ name }}' in one_sided.factors, 'unknown', segments.{{ column }}) as {{ column }}
        {{ ')' if loop.last else ',' }}
    {%- endfor %}
from {{ ref('segments') }} as segments
left join {{ ref('int_one_sided') }} as one_sided using (office)
order by segments.office, segments.segment_number
