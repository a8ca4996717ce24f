models:
  - name: ae_by_office
    description: >-
      An older name. Use `office_results`, which has limits, or sum `analysis.experience`. Actual over expected on the
      three bases. One row per office.
    data_tests:
      - one_row_per:
          arguments:
            columns: [office]
    columns:
      - {name: office, description: "{{ doc('office') }}"}
      - {name: settled, description: "{{ doc('settled') }}"}
      - {name: expected_settled, description: "{{ doc('expected_settled') }}"}
      - {name: released_ae, description: "{{ doc('released_ae') }}"}
      - {name: released_amount_ae, description: "{{ doc('released_amount_ae') }}"}
      - {name: settled_ae, description: "{{ doc('settled_ae') }}"}
      - {name: settled_amount_ae, description: "{{ doc('settled_amount_ae') }}"}
      - {name: diagnosed_ae, description: "{{ doc('diagnosed_ae') }}"}
      - {name: diagnosed_amount_ae, description: "{{ doc('diagnosed_amount_ae') }}"}
