models:
  - name: analysis_claims
    description: >-
      Every claim settled in the investigation's years, with its one cause. One row per claim.
    data_tests:
      - one_row_per:
          arguments:
            columns: [claim_id]
    columns:
      - {name: claim_id, description: "{{ doc('claim_id') }}"}
      - {name: office, description: "{{ doc('office') }}"}
      - {name: year, description: "Calendar year of settlement."}
      - {name: portfolio, description: "{{ doc('portfolio') }}"}
      - {name: benefit_type, description: "{{ doc('benefit_type') }}"}
      - {name: sex, description: "{{ doc('sex') }}"}
      - {name: smoker, description: "{{ doc('smoker') }}"}
      - {name: sales_channel, description: "{{ doc('sales_channel') }}"}
      - {name: product_type, description: "{{ doc('product_type') }}"}
      - {name: policy_type, description: "{{ doc('policy_type') }}"}
      - {name: sum_assured_band, description: "{{ doc('sum_assured_band') }}"}
      - {name: commencement_band, description: "{{ doc('commencement_band') }}"}
      - {name: cause, description: "Cause of claim, or `unknown`."}
      - {name: cancer_site, description: "{{ doc('cancer_site') }}"}
      - {name: diagnosis_date, description: "The date of diagnosis, as given or estimated."}
      - {name: diagnosis_date_source, description: "{{ doc('diagnosis_date_source') }}"}
      - {name: settlement_date, description: "The date of settlement, as given or estimated."}
      - {name: age_at_diagnosis, description: "Age at diagnosis, on the investigation's basis."}
      - {name: duration_at_diagnosis, description: "Completed years from commencement to diagnosis."}
      - {name: claims, description: "1, so that its sum counts claims."}
      - {name: claim_amount, description: "The amount paid; null if it is unknown."}
      - {name: claims_with_amount, description: "1 if the amount is known, so the denominator of `claim_amount`."}
      - {name: submission_id, description: "{{ doc('submission_id') }}"}
      - {name: source_row, description: "{{ doc('source_row') }}"}
