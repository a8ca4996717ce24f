# What Python hands to dbt. A table is the Dagster asset of its name, unless `asset_key` names another.
sources:
  - name: intake
    description: Views over the typed Parquet files in effect, and what the ledger says of them.
    tables:
      - {name: typed_inforce}
      - {name: typed_policies}
      - {name: typed_claims}
      - {name: offices, description: "Each office, with its settings."}
      - {name: file_years, description: The file in effect for each office, kind and year.}
      - {name: life_files, description: The censuses and policy files in effect.}
      - {name: complete_years, description: "Each complete office-year, with its files and portfolios."}
      - {name: opening_years, description: The complete office-years that open a window.}
      - {name: off_rate_settings, description: Off rates given by year. A null year holds the default.}

  - name: carried
    description: Expected claims carried to settlement, a set of Parquet files for each office.
    config:
      meta: {dagster: {asset_key: [expected_settled]}}
    tables:
      - {name: expected_settled}
      - {name: expected_observed}
      - {name: expected_at_ultimate}
      - {name: expected_by_table}
      - {name: expected_by_scenario}
      - {name: transitions}
      - {name: observed_share}
      - {name: scenarios}
