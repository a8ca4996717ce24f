sources:
  - name: marts
    description: Marts made in Python.
    database: warehouse
    tables:
      - name: investigation
        description: What this warehouse is, and the code that made it. One row per warehouse.
        data_tests:
          - one_row_per:
              arguments:
                columns: []
        columns:
          - {name: name, data_type: varchar, description: "The name of the investigation."}
          - {name: first_year, data_type: integer, description: "The first year of results."}
          - {name: last_year, data_type: integer, description: "The last year of results."}
          - {name: age_basis, data_type: varchar, description: "`last` or `nearest` birthday."}
          - {name: table_name, data_type: varchar, description: "{{ doc('table_name') }}"}
          - {name: simulated, data_type: boolean, description: "Whether the data came from the simulator."}
          - {name: code_version, data_type: varchar, description: "The release of Quadrennium, and a hash of its code."}
          - {name: build_key, data_type: varchar, description: "{{ doc('build_key') }}"}

      - name: settings
        description: >-
          Every setting in force, defaults included, and the hash of each file that they name. One row per setting.
        data_tests:
          - one_row_per:
              arguments:
                columns: [setting]
        columns:
          - {name: setting, data_type: varchar, description: "The section and key, joined by dots."}
          - {name: value, data_type: varchar, description: "The value in force, as JSON."}

      - name: notes
        description: >-
          What the run skipped or assumed. A note with an office is for that office and the secretariat only. One row
          per note.
        data_tests:
          - one_row_per:
              arguments:
                columns: [topic, office, message]
        columns:
          - {name: topic, data_type: varchar, description: "The part of the analysis that the note is about."}
          - {name: message, data_type: varchar, description: "What was skipped or assumed, why, and which setting would change that."}
          - {name: office, data_type: varchar, description: "{{ doc('office') }}"}
          - {name: seriousness, data_type: varchar, description: "`high` if the headline results may be wrong or lack data, `medium` if another result could mislead, and otherwise `low`."}
