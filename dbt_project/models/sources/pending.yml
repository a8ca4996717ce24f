sources:
  - name: marts
    description: Marts made in Python.
    database: warehouse
    tables:
      - name: open_claims
        description: >-
          The claims of every kind that were reported and not yet decided on the last day of their office's latest
          window. One row per claim, however many files list it.
        data_tests:
          - one_row_per:
              arguments:
                columns: [claim_id]
        columns:
          - {name: claim_id, data_type: bigint, description: "{{ doc('claim_id') }}"}
          - {name: office, data_type: varchar, description: "{{ doc('office') }}"}
          - {name: submission_id, data_type: varchar, description: "The latest file that has the claim."}
          - {name: source_row, data_type: bigint, description: "Its row in that file."}
          - {name: policy_id, data_type: varchar, description: "The office's policy number, if it gives one."}
          - {name: claim_type, data_type: varchar, description: "{{ doc('owed_claim_type') }}"}
          - {name: benefit_type, data_type: varchar, description: "{{ doc('benefit_type') }}"}
          - {name: sex, data_type: varchar, description: "{{ doc('sex') }}"}
          - {name: smoker, data_type: varchar, description: "{{ doc('smoker') }}"}
          - {name: status, data_type: varchar, description: "`pending`, or `paid` if a later file shows that it has been."}
          - {name: days_open, data_type: integer, description: "Days from notification, actual or estimated, to the last day."}
          - {name: chance_paid, data_type: double, description: "The chance that it will be paid."}
          - {name: claim_amount, data_type: double, description: "What would be paid. If the file does not say, the sum assured, or else the mean of the office's claims of its type."}

      - name: open_claim_lists
        description: >-
          Whether each office's list of open claims can be relied on. One row per office that has sent a pending claim.
        data_tests:
          - one_row_per:
              arguments:
                columns: [office]
        columns:
          - {name: office, data_type: varchar, description: "{{ doc('office') }}"}
          - {name: last_day, data_type: date, description: "The last day of the office's latest window."}
          - {name: verdict, data_type: varchar, description: "`complete` or `backlog`, which can be relied on; or `partial`, `out_of_date`, `drawn_up_late`, `not_renewed`, `lacks_details` or `too_few_dates`."}
          - {name: open_claims, data_type: integer, description: "Claims open on the last day."}
          - {name: payable_claims, data_type: double, description: "Those that are expected to be paid."}
          - {name: payable_error, data_type: double, description: "Standard error of `payable_claims`, from the estimate of their chances."}
          - {name: usual_claims, data_type: double, description: "What `payable_claims` would be at the office's usual time from notification to payment."}
          - {name: stale_claims, data_type: double, description: "Open claims that are taken never to be closed, as they are far older than the office's claims get."}
          - {name: growth, data_type: double, description: "Yearly growth in the claims notified."}
