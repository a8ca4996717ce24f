sources:
  - name: marts
    description: Marts made in Python.
    database: warehouse
    tables:
      - name: table_rates
        description: >-
          The standard tables as they are applied, on the investigation's age basis, with any multiple and any factors
          by the columns here. The highest duration is the ultimate. One row per table, cause, benefit type, sex, smoker status, age and duration.
        data_tests:
          - one_row_per:
              arguments:
                columns: [table_name, cause, benefit_type, sex, smoker, age, duration]
        columns:
          - {name: table_name, data_type: varchar, description: "{{ doc('table_name') }}"}
          - {name: is_basis, data_type: boolean, description: "{{ doc('is_basis') }}"}
          - {name: cause, data_type: varchar, description: "{{ doc('cause') }}"}
          - {name: benefit_type, data_type: varchar, description: "{{ doc('benefit_type') }}"}
          - {name: sex, data_type: varchar, description: "{{ doc('sex') }}"}
          - {name: smoker, data_type: varchar, description: "{{ doc('smoker') }}"}
          - {name: age, data_type: integer, description: "{{ doc('age') }}"}
          - {name: duration, data_type: integer, description: "{{ doc('duration') }}"}
          - {name: rate, data_type: double, description: "The rate that multiplies day-count exposure. A q is turned into a force."}
          - {name: ultimate_rate, data_type: double, description: "The rate at the same age and the ultimate duration."}
          - {name: outside_table, data_type: boolean, description: "{{ doc('outside_table') }}"}
          - {name: census_rate, data_type: double, description: "The rate that multiplies census exposure. A q stands as it is."}

      - name: table_factors
        description: >-
          What else multiplies `table_rates`: the other `factors` of each table's settings, and its trend as the factor
          `year`. A level with no row is 1. One row per table, factor and level.
        data_tests:
          - one_row_per:
              arguments:
                columns: [table_name, factor, level]
        columns:
          - {name: table_name, data_type: varchar, description: "{{ doc('table_name') }}"}
          - {name: is_basis, data_type: boolean, description: "{{ doc('is_basis') }}"}
          - {name: factor, data_type: varchar, description: "{{ doc('factor') }}"}
          - {name: level, data_type: varchar, description: "{{ doc('level') }}"}
          - {name: multiple, data_type: double, description: "What the rates are multiplied by at that level."}
