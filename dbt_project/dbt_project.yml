name: quadrennium
profile: quadrennium

# `dbt/` is the user's own folder, which `quad` parses beside a copy of this project.
model-paths: [models, dbt/models]
test-paths: [tests, dbt/tests]
macro-paths: [macros, dbt/macros]

flags:
  send_anonymous_usage_stats: false
  # dbt would only warn of a test whose model is misspelt, and then leave it out.
  warn_error_options:
    error: [NodeNotFoundOrDisabled, NoNodeForYamlKey]

on-run-start: "{{ require_a_workspace() }}"

# A run passes every one of these from the workspace's settings. The values here let the project parse and lint.
vars:
  age_basis: last
  first_year: 2003
  last_year: 2006
  has_delay: true
  categories: [benefit_type, sex, smoker]
  own_factors: []
  plain_in_intake: []
  include_rated: false
  sum_assured_at: current
  bands:
    age_band: {tops: [], labels: [all]}
    duration_band: {tops: [], labels: [all]}
    sum_assured_band: {tops: [], labels: [all]}
    commencement_band: {tops: [], labels: [all]}
  highest_off_rate: 0.6

models:
  quadrennium:
    +materialized: table
    staging:
      +schema: staging
      +materialized: view
    intermediate:
      +schema: intermediate
      graduation:
        +materialized: view
    marts:
      # A database of its own, so that publishing is a copy of one file.
      +database: warehouse
      +schema: marts
    storage:
      +database: warehouse
      +schema: storage
    # A model's name must be unique, so each is `analysis_` and its alias.
    analysis:
      +database: warehouse
      +schema: analysis
      +materialized: view
