models:
  - name: off_rates_by_factor
    description: >-
      Off rates cut by each factor. Filter on one `factor` before adding up. One row per office, year, factor and
      level.
    config:
      tags: [exposure]
    data_tests:
      - one_row_per:
          arguments:
            columns: [office, year, factor, level]
      - adds_up:
          name: off_rates_add_up_for_every_factor
          arguments:
            to: ref('off_rates')
            measures: [in_force, offs]
            for_each: factor
    columns:
      - {name: office, description: "{{ doc('office') }}"}
      - {name: year, description: "{{ doc('year') }}"}
      - {name: factor, description: "{{ doc('factor') }}"}
      - {name: level, description: "{{ doc('level') }}"}
      - {name: in_force, description: "{{ doc('in_force') }}"}
      - {name: offs, description: "{{ doc('offs') }}"}
