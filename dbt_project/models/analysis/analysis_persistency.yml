models:
  - name: analysis_persistency
    description: >-
      Lives that went off during a year, beside those in force at its start. One row per office, year of the
      investigation and duration.
    data_tests:
      - one_row_per:
          arguments:
            columns: [office, year, duration]
    columns:
      - {name: office, description: "{{ doc('office') }}"}
      - {name: year, description: "{{ doc('year') }}"}
      - {name: duration, description: "{{ doc('duration') }}"}
      - {name: in_force, description: "{{ doc('in_force') }}"}
      - {name: offs, description: "{{ doc('offs') }}"}
