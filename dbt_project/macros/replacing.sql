{#
    Our views and tables are replaced in one statement. dbt builds aside, renames and drops, which takes twice as long
    as a small model does. The user's own models are left to dbt, with their hooks, grants and contracts.
#}
{% materialization view, adapter='duckdb' %}
    {{ return(dbt.materialization_view_duckdb() if is_own_model(model) else create_or_replace('view')) }}
{% endmaterialization %}

{% materialization table, adapter='duckdb', supported_languages=['sql', 'python'] %}
    {{ return(dbt.materialization_table_duckdb() if is_own_model(model) else create_or_replace('table')) }}
{% endmaterialization %}

{% macro create_or_replace(kind) %}
    {% call statement('main', auto_begin=false) %}
        create or replace {{ kind }} {{ this }} as {{ sql }}
    {% endcall %}
    {{ return({'relations': [this.incorporate(type=kind)]}) }}
{% endmacro %}
