{{ config(alias='reserves') }}

select
    year,
    {%- for measure, suffix in [('lives', ''), ('amounts', '_amount')] %}
    {%- for name in ['settled', 'reserve', 'ultimate'] %}
    sum({{ name }}) filter (where basis = 'ibns' and measure = '{{ measure }}') as {{ name }}{{ suffix }},
    {%- endfor %}
    sum(reserve) filter (where basis = 'ibnr' and measure = '{{ measure }}')
        as of_which_not_reported{{ suffix }}{{ ',' if not loop.last }}
    {%- endfor %}
from {{ published(source('marts', 'unsettled_claims')) }}
group by year
