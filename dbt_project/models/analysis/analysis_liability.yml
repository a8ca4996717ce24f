models:
  - name: analysis_liability
    description: >-
      All that is expected to be paid on claims diagnosed by the end of each office's latest window, on any life and
      in any year. One row per office, year of diagnosis, type of claim, rating, benefit type and product type.
    data_tests:
      - one_row_per:
          arguments:
            columns: [office, year, claim_type, rated, benefit_type, product_type]
    columns:
      - {name: office, description: "{{ doc('office') }}"}
      - {name: year, description: "{{ doc('year_of_diagnosis') }}"}
      - {name: claim_type, description: "{{ doc('owed_claim_type') }}"}
      - {name: rated, description: "{{ doc('owed_rated') }}"}
      - {name: benefit_type, description: "{{ doc('benefit_type') }}"}
      - {name: product_type, description: "{{ doc('product_type') }}"}
      - {name: reported_claims, description: "{{ doc('reported_claims') }}"}
      - {name: reported_amount, description: "{{ doc('reported_amount') }}"}
      - {name: unreported_claims, description: "{{ doc('unreported_claims') }}"}
      - {name: unreported_amount, description: "{{ doc('unreported_amount') }}"}
      - {name: from_open_claims, description: "{{ doc('from_open_claims') }}"}
