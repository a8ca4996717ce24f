{# The product of the factors of each of `segments`, for each table that has any in `table_factors`. #}
{% macro product_of_factors(segments) %}
    {% set factors = source('marts', 'table_factors') %}
    with tables as (
        select distinct
            table_name,
            is_basis
        from {{ factors }}
    ),

    segments as (
        select
            *,
            office as owner
        from {{ segments }}
        cross join tables
    ),

    levels as (
        unpivot segments on office, portfolio, {{ factors_to_cut_by() }} into name factor value level
    )

    select
        owner as office,
        segment_id,
        table_name,
        levels.is_basis,
        coalesce(product(factors.multiple order by factor), 1) as multiple
    from levels
    left join {{ factors }} as factors using (table_name, factor, level)
    group by all
{% endmacro %}

{#
    The rows of `cells`, which have `office, segment_id, year`, once for each table that has factors beside its rates.
    `multiple` is their product.
#}
{% macro with_table_factors(cells) -%}
    (
        select cells.*, table_name, factors.multiple * coalesce(years.multiple, 1) as multiple
        from {{ cells }} as cells
        inner join {{ ref('int_segment_factors') }} as factors using (office, segment_id)
        left join {{ ref('int_year_factors') }} as years using (table_name, year)
    )
{%- endmacro %}
