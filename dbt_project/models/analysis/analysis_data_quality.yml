models:
  - name: analysis_data_quality
    description: >-
      Rows received, used and left out, and the faults that are still open. One row per office, year and kind of
      file.
    data_tests:
      - one_row_per:
          arguments:
            columns: [office, year, kind]
    columns:
      - {name: office, description: "{{ doc('office') }}"}
      - {name: year, description: "{{ doc('year') }}"}
      - {name: kind, description: "{{ doc('kind') }}"}
      - {name: rows_received, description: "Rows in every version of the file."}
      - {name: rows_used, description: "Those that the results rest on."}
      - {name: rows_left_out, description: "The rest. `marts.reconciliation` gives the reasons."}
      - name: illegal_faults
        description: "Faults of the level `illegal` in files that are in effect, or rejected and not replaced."
      - name: suspect_faults
        description: "Faults of the level `suspect` in files that are in effect, or rejected and not replaced."
      - name: warning_faults
        description: "Faults of the level `warning` in files that are in effect, or rejected and not replaced."
