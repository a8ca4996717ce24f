models:
  - name: segments
    description: >-
      The factors that are fixed for a life between censuses, which `exposure` and `experience` look up. One row per
      office and combination in which it has exposure or claims.
    data_tests:
      - one_row_per:
          arguments:
            columns: [segment_number]
    columns:
      - {name: segment_number, description: "Joins `cells` to `segments`. It may change from one run to the next."}
      - {name: segment_id, description: "A hash of the factors, which is the same in every office."}
      - {name: office, description: "{{ doc('office') }}"}
      - {name: portfolio, description: "{{ doc('portfolio') }}"}
      - {name: benefit_type, description: "{{ doc('benefit_type') }}"}
      - {name: sex, description: "{{ doc('sex') }}"}
      - {name: smoker, description: "{{ doc('smoker') }}"}
      - {name: sales_channel, description: "{{ doc('sales_channel') }}"}
      - {name: product_type, description: "{{ doc('product_type') }}"}
      - {name: policy_type, description: "{{ doc('policy_type') }}"}
      - {name: sum_assured_band, description: "{{ doc('sum_assured_band') }}"}
      - {name: commencement_band, description: "{{ doc('commencement_band') }}"}
