models:
  - name: ae_by_band
    description: >-
      An older name. Use `age_duration_results`, which has limits, or sum `analysis.experience`. Actual over expected
      on the three bases. One row per benefit type, sex, smoker status, age band and duration band.
    data_tests:
      - one_row_per:
          arguments:
            columns: [benefit_type, sex, smoker, age_band, duration_band]
    columns:
      - {name: benefit_type, description: "{{ doc('benefit_type') }}"}
      - {name: sex, description: "{{ doc('sex') }}"}
      - {name: smoker, description: "{{ doc('smoker') }}"}
      - {name: age_band_order, description: "{{ doc('age_band_order') }}"}
      - {name: age_band, description: "{{ doc('age_band') }}"}
      - {name: duration_band_order, description: "{{ doc('duration_band_order') }}"}
      - {name: duration_band, description: "{{ doc('duration_band') }}"}
      - {name: settled, description: "{{ doc('settled') }}"}
      - {name: expected_settled, description: "{{ doc('expected_settled') }}"}
      - {name: released_ae, description: "{{ doc('released_ae') }}"}
      - {name: released_amount_ae, description: "{{ doc('released_amount_ae') }}"}
      - {name: settled_ae, description: "{{ doc('settled_ae') }}"}
      - {name: settled_amount_ae, description: "{{ doc('settled_amount_ae') }}"}
      - {name: diagnosed_ae, description: "{{ doc('diagnosed_ae') }}"}
      - {name: diagnosed_amount_ae, description: "{{ doc('diagnosed_amount_ae') }}"}
