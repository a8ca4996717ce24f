models:
  - name: reconciliation
    description: >-
      Accounts for every row received. Rows that are not in effect count under the first year of their file. One
      row per office, year, kind of file and step.
    data_tests:
      - one_row_per:
          arguments:
            columns: [office, year, kind, step]
      - adds_up:
          name: every_row_received_is_used_or_left_out
          arguments:
            to: source('marts', 'submissions')
            by: office, kind
            measures: [["if(step = 'second_lives', -records, records)", '"rows"']]
            only: step_type in ('used', 'left_out') or step = 'second_lives'
    columns:
      - {name: office, description: "{{ doc('office') }}"}
      - {name: year, description: "{{ doc('year') }}"}
      - {name: kind, description: "{{ doc('kind') }}"}
      - {name: step, description: "`received`, `second_lives` that share a row with a first, a reason for leaving rows out, `used`, or the part of `used` that is outside the investigation or has no rate."}
      - {name: step_order, description: "Sorts the steps."}
      - {name: step_type, description: "`received`, `left_out`, `used` or `part_of_used`. Received is left out plus used."}
      - {name: records, description: "Number of rows, where a row with two lives counts as two."}
