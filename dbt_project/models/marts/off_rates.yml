models:
  - name: off_rates
    description: >-
      Lives in force and gone a year later. The off rate is `sum(offs) / sum(in_force)`. Part years are left out. One
      row per office, year and duration on 1 January, by year of commencement.
    config:
      tags: [exposure]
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
