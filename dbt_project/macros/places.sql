{# Where each model is built. Whatever its folder or config, one of the workspace's own goes in `warehouse.local`. #}

{% macro generate_schema_name(custom_schema_name, node) -%}
    {{ 'local' if is_own_model(node) else custom_schema_name or target.schema }}
{%- endmacro %}

{% macro generate_database_name(custom_database_name, node) -%}
    {{ 'warehouse' if is_own_model(node) else custom_database_name or target.database }}
{%- endmacro %}

{% macro is_own_model(node) %}
    {{ return(node and node.resource_type == 'model' and node.original_file_path.startswith('dbt')) }}
{% endmacro %}

{% macro require_a_workspace() -%}
    {%- if execute and target.name != 'workspace' -%}
        {{ exceptions.raise_compiler_error(
            'These models need the data and settings of a workspace. Use `quad dbt ' ~ flags.WHICH ~ ' -w WORKSPACE`.'
        ) }}
    {%- endif -%}
{%- endmacro %}
