name: quadrennium
profile: quadrennium

flags:
  send_anonymous_usage_stats: false

# A run passes every one of these from the workspace's settings. The values here let the project parse and lint.
vars:
  age_basis: last
  first_year: 2003
  last_year: 2006
  has_delay: true
  categories: [benefit_type, sex, smoker]
  own_factors: []
  bands:
    age_band: {tops: [], labels: [all]}
    duration_band: {tops: [], labels: [all]}
    sum_assured_band: {tops: [], labels: [all]}
    commencement_band: {tops: [], labels: [all]}
  highest_off_rate: 0.6

models:
  quadrennium:
    staging:
      +schema: staging
      +materialized: view
    intermediate:
      +schema: intermediate
      +materialized: table
    marts:
      # A database of its own, so that publishing is a copy of one file.
      +database: warehouse
      +schema: marts
      +materialized: table
    # A model's name must be unique, so each is `analysis_` and its alias.
    analysis:
      +database: warehouse
      +schema: analysis
      +materialized: view
