models:
  - name: prior_off_rates
    description: >-
      The off rates assumed before each window. One row per office, portfolio, window and earlier year.
    config:
      tags: [exposure]
    data_tests:
      - one_row_per:
          arguments:
            columns: [office, portfolio, window_first_year, year]
    columns:
      - {name: office, description: "{{ doc('office') }}"}
      - {name: portfolio, description: "{{ doc('portfolio') }}"}
      - {name: window_first_year, description: "{{ doc('window_first_year') }}"}
      - {name: year, description: "{{ doc('year') }}"}
      - {name: off_rate, description: "The share of lives assumed to leave in the year."}
      - {name: off_rate_source, description: "`given` in the settings, `measured` in the first year of the window, or `limited` where the measure was unusable."}
