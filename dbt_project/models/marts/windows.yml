models:
  - name: windows
    description: >-
      The observation windows: runs of consecutive complete years. One row per office, portfolio and window.
    config:
      tags: [exposure]
    data_tests:
      - one_row_per:
          arguments:
            columns: [office, portfolio, window_first_year]
    columns:
      - {name: office, description: "{{ doc('office') }}"}
      - {name: portfolio, description: "{{ doc('portfolio') }}"}
      - {name: window_first_year, description: "{{ doc('window_first_year') }}"}
      - {name: window_last_year, description: "{{ doc('window_last_year') }}"}
      - {name: window_first_day, description: "{{ doc('window_first_day') }}"}
      - {name: window_last_day, description: "{{ doc('window_last_day') }}"}
