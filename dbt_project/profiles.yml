quadrennium:
  target: workspace
  outputs:
    workspace:
      type: duckdb
      # dbt runs inside `quad`, and shares the connection that has attached the warehouse and set its limits.
      path: "{{ env_var('QUAD_BUILD_DATABASE') }}"
      threads: 1
