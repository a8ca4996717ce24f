models:
  - name: ae_by_table
    description: >-
      An older name. Use `table_results`, which has limits. Actual over expected on the three bases, against each
      standard table. One row per table, cause, benefit type, sex and smoker status.
    data_tests:
      - one_row_per:
          arguments:
            columns: [table_name, cause, benefit_type, sex, smoker]
    columns:
      - {name: table_name, description: "{{ doc('table_name') }}"}
      - {name: cause, description: "{{ doc('cause') }}"}
      - {name: benefit_type, description: "{{ doc('benefit_type') }}"}
      - {name: sex, description: "{{ doc('sex') }}"}
      - {name: smoker, description: "{{ doc('smoker') }}"}
      - {name: settled, description: "{{ doc('settled') }}"}
      - {name: expected_settled, description: "{{ doc('expected_settled') }}"}
      - {name: released_ae, description: "{{ doc('released_ae') }}"}
      - {name: released_amount_ae, description: "{{ doc('released_amount_ae') }}"}
      - {name: settled_ae, description: "{{ doc('settled_ae') }}"}
      - {name: settled_amount_ae, description: "{{ doc('settled_amount_ae') }}"}
      - {name: diagnosed_ae, description: "{{ doc('diagnosed_ae') }}"}
      - {name: diagnosed_amount_ae, description: "{{ doc('diagnosed_amount_ae') }}"}
