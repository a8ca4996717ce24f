models:
  - name: segments
    description: >-
      The factors that are fixed for a life between censuses, which `exposure` and `experience` look up. One row per
      combination that has exposure or claims.
    config:
      meta: {role: working}
    data_tests:
      - one_row_per:
          arguments:
            columns: [segment_id]
    columns:
      - {name: segment_id, description: "Joins `cells` to `segments`. It may change between releases of Quadrennium."}
      - {name: portfolio, description: "{{ doc('portfolio') }}"}
      - {name: benefit_type, description: "{{ doc('benefit_type') }}"}
      - {name: sex, description: "{{ doc('sex') }}"}
      - {name: smoker, description: "{{ doc('smoker') }}"}
      - {name: sales_channel, description: "{{ doc('sales_channel') }}"}
      - {name: product_type, description: "{{ doc('product_type') }}"}
      - {name: policy_type, description: "{{ doc('policy_type') }}"}
      - {name: sum_assured_band, description: "{{ doc('sum_assured_band') }}"}
      - {name: commencement_band, description: "{{ doc('commencement_band') }}"}
