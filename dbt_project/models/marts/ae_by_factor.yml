models:
  - name: ae_by_factor
    description: >-
      An older name. Use `actual_expected`, which has limits, or sum `analysis.experience`. Actual over expected on
      the three bases. One row per benefit type, factor and level.
    data_tests:
      - one_row_per:
          arguments:
            columns: [benefit_type, factor, level]
    columns:
      - {name: benefit_type, description: "{{ doc('benefit_type') }}"}
      - {name: factor, description: "{{ doc('factor') }}"}
      - {name: level_order, description: "{{ doc('level_order') }}"}
      - {name: level, description: "{{ doc('level') }}"}
      - {name: settled, description: "{{ doc('settled') }}"}
      - {name: expected_settled, description: "{{ doc('expected_settled') }}"}
      - {name: released_ae, description: "{{ doc('released_ae') }}"}
      - {name: released_amount_ae, description: "{{ doc('released_amount_ae') }}"}
      - {name: settled_ae, description: "{{ doc('settled_ae') }}"}
      - {name: settled_amount_ae, description: "{{ doc('settled_amount_ae') }}"}
      - {name: diagnosed_ae, description: "{{ doc('diagnosed_ae') }}"}
      - {name: diagnosed_amount_ae, description: "{{ doc('diagnosed_amount_ae') }}"}
