models:
  - name: new_business_off_rates
    description: >-
      The off rates that allow for policies which start and lapse between two censuses. One row per office, portfolio
      and year with new business in a census.
    config:
      tags: [exposure]
    data_tests:
      - one_row_per:
          arguments:
            columns: [office, portfolio, year]
    columns:
      - {name: build_key, description: "{{ doc('build_key') }}"}
      - {name: office, description: "{{ doc('office') }}"}
      - {name: portfolio, description: "{{ doc('portfolio') }}"}
      - {name: year, description: "{{ doc('year') }}"}
      - {name: off_rate, description: "The share of new policies assumed to leave in a year."}
      - {name: off_rate_source, description: "`measured` between the year's own censuses, or `limited` where that was unusable. With no lives to measure it on, `given` in the settings or `none`."}
