{#
    dbt's unit tests compare numbers exactly. One that sets the variable `compared_as` has those columns of the
    result replaced by that SQL first, so that it can give rounded days as the paper prints them.
#}
{% macro duckdb__get_unit_test_sql(main_sql, expected_fixture_sql, expected_column_names) -%}
    {%- set compared_as = (model.overrides or {}).get('vars', {}).get('compared_as', {}) -%}
    {%- set rounded -%}
        select * replace (
            {%- for column, sql in compared_as.items() %}{{ sql }} as {{ column }}, {% endfor -%}
        )
        from ({{ main_sql }}
        )
    {%- endset -%}
    {%- set actual = rounded if compared_as else main_sql -%}
    {{ default__get_unit_test_sql(actual, expected_fixture_sql, expected_column_names) }}
{%- endmacro %}
