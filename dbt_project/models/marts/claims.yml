models:
  - name: claims
    description: >-
      Every claim in use, in any complete year. `year` is the year of settlement. `submission_id` and `source_row`
      trace it to the office's file. One row per claim.
    data_tests:
      - one_row_per:
          arguments:
            columns: [claim_id]
      - adds_up:
          name: claims_are_those_that_the_reconciliation_uses
          arguments:
            to: ref('reconciliation')
            by: office, year
            measures: [['1', records]]
            there_only: kind = 'claims' and step = 'used'
      - always:
          name: claim_dates_are_in_order
          arguments:
            condition: commencement_date <= diagnosis_date and diagnosis_date <= settlement_date
    columns:
      - {name: claim_id, description: "{{ doc('claim_id') }}"}
      - {name: submission_id, description: "{{ doc('submission_id') }}"}
      - {name: source_row, description: "{{ doc('source_row') }}"}
      - {name: office, description: "{{ doc('office') }}"}
      - {name: portfolio, description: "{{ doc('portfolio') }}"}
      - {name: year, description: "{{ doc('year') }}"}
      - {name: window_first_year, description: "{{ doc('window_first_year') }}"}
      - {name: window_last_year, description: "{{ doc('window_last_year') }}"}
      - {name: benefit_type, description: "{{ doc('benefit_type') }}"}
      - {name: sex, description: "{{ doc('sex') }}"}
      - {name: smoker, description: "{{ doc('smoker') }}"}
      - {name: sales_channel, description: "{{ doc('sales_channel') }}"}
      - {name: product_type, description: "{{ doc('product_type') }}"}
      - {name: policy_type, description: "{{ doc('policy_type') }}"}
      - {name: sum_assured_band, description: "{{ doc('sum_assured_band') }}"}
      - {name: commencement_band, description: "{{ doc('commencement_band') }}"}
      - {name: policy_id, description: "The office's reference for the policy."}
      - {name: date_of_birth, description: "The life's date of birth."}
      - {name: commencement_date, description: "When cover began."}
      - {name: sum_assured, description: "The amount of cover."}
      - {name: claim_amount, description: "The amount paid; by default, the sum assured."}
      - {name: cause, description: "{{ doc('cause') }}"}
      - {name: cancer_site, description: "{{ doc('cancer_site') }}"}
      - {name: condition, description: "The office's own words for the cause."}
      - {name: notification_date, description: "When the office was told."}
      - {name: admission_date, description: "When the office admitted the claim."}
      - {name: settlement_date, description: "The date of settlement, as given or estimated."}
      - {name: settlement_date_source, description: "`actual` or `estimated`."}
      - {name: diagnosis_date, description: "The date of diagnosis, as given or estimated."}
      - {name: diagnosis_date_source, description: "{{ doc('diagnosis_date_source') }}"}
      - {name: age_at_diagnosis, description: "Age at diagnosis, on the investigation's basis."}
      - {name: duration_at_diagnosis, description: "Completed years from commencement to diagnosis."}
      - {name: age_at_settlement, description: "Age at settlement, on the investigation's basis."}
      - {name: duration_at_settlement, description: "Completed years from commencement to settlement."}
      - {name: in_investigation, description: "{{ doc('in_investigation') }}"}
      - {name: has_rate, description: "{{ doc('has_rate') }}"}
