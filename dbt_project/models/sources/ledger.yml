sources:
  - name: marts
    description: Marts made in Python.
    database: warehouse
    tables:
      - name: submissions
        description: "Every file taken and not erased. `year` is the first year that it covers. One row per version of a file."
        data_tests:
          - one_row_per:
              arguments:
                columns: [submission_id]
        columns:
          - {name: submission_id, data_type: varchar, description: "{{ doc('submission_id') }}"}
          - {name: office, data_type: varchar, description: "{{ doc('office') }}"}
          - {name: year, data_type: integer, description: "{{ doc('year') }}"}
          - {name: last_year, data_type: integer, description: "The last year that the file covers."}
          - {name: kind, data_type: varchar, description: "{{ doc('kind') }}"}
          - {name: version, data_type: integer, description: "Counts the files sent for the same office, kind and year, from 1."}
          - {name: sha256, data_type: varchar, description: "The hash of the file's bytes, and its name under `archive/files`."}
          - {name: file_name, data_type: varchar, description: "The name that the file came with."}
          - {name: received_at, data_type: timestamp, description: "When the file was taken, in UTC."}
          - {name: withdrawn_at, data_type: timestamp, description: "When the submission was withdrawn, in UTC."}
          - {name: rows, data_type: bigint, description: "Records in the file; 0 if it could not be read."}
          - {name: set_aside, data_type: bigint, description: "Illegal rows of a file in effect that were tolerated and left out."}
          - {name: rows_in_effect, data_type: bigint, description: "Legal rows in the years for which the file is in effect."}
          - {name: status, data_type: varchar, description: "`accepted` (in effect), `rejected`, `superseded` or `withdrawn`."}

      - name: findings
        description: What the checks found, in each file and across an office's files. One row per finding.
        data_tests:
          - one_row_per:
              arguments:
                columns: [submission_id, rule, source_row, field, value, message]
        columns:
          - {name: submission_id, data_type: varchar, description: "{{ doc('submission_id') }}"}
          - {name: office, data_type: varchar, description: "{{ doc('office') }}"}
          - {name: year, data_type: integer, description: "{{ doc('year') }}"}
          - {name: kind, data_type: varchar, description: "{{ doc('kind') }}"}
          - {name: level, data_type: varchar, description: "`illegal`, `suspect` or `warning`."}
          - {name: rule, data_type: varchar, description: "The rule that was broken."}
          - {name: source_row, data_type: integer, description: "{{ doc('source_row') }}"}
          - {name: field, data_type: varchar, description: "The field at fault, if one is."}
          - {name: value, data_type: varchar, description: "The value at fault, as the office wrote it."}
          - {name: message, data_type: varchar, description: "What is wrong and what to do."}
          - {name: count, data_type: bigint, description: "How many faults the row stands for. Beyond 1,000 for one rule and file, one row counts the rest."}
          - {name: is_open, data_type: boolean, description: "Whether the file is in effect, or is rejected and not yet replaced, and the finding has not been accepted."}
          - {name: accepted_because, data_type: varchar, description: "The reason that the office's settings give for accepting the finding."}

      - name: office_years
        description: >-
          The files behind each office-year, which trace any result to its submissions. One row per office and year.
        data_tests:
          - one_row_per:
              arguments:
                columns: [office, year]
        columns:
          - {name: office, data_type: varchar, description: "{{ doc('office') }}"}
          - {name: year, data_type: integer, description: "{{ doc('year') }}"}
          - {name: status, data_type: varchar, description: "`complete`, `incomplete`, `excluded`, `claims_only` where a register of claims reaches beyond the lives, or `closing_census` where the last census only closes the year before."}
          - {name: missing, data_type: varchar, description: "The files that would complete the year."}
          - {name: opening_submission_id, data_type: varchar, description: "The census in effect at the start of the year."}
          - {name: closing_submission_id, data_type: varchar, description: "The census in effect at the end of the year."}
          - {name: policies_submission_id, data_type: varchar, description: "The policy file in effect. It is used in place of the censuses."}
          - {name: claims_submission_id, data_type: varchar, description: "The claims file in effect."}
