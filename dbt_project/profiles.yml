quadrennium:
  target: no_data
  outputs:
    # Enough for a plain `dbt parse` or `dbt ls`.
    no_data:
      type: duckdb
      attach: [{path: ":memory:", alias: warehouse}]
    # For `quad run` and `quad dbt`. dbt shares their connection, which has attached the warehouse and set its limits.
    workspace:
      type: duckdb
      path: "{{ env_var('QUAD_BUILD_DATABASE') }}"
      threads: 1
