models:
  - name: analysis_sensitivities
    description: >-
      Settled claims, once, beside what is expected under each other delay or off rate. One row per office, year,
      benefit type, sex, smoker status, age band and duration band.
    data_tests:
      - one_row_per:
          arguments:
            columns: [office, year, benefit_type, sex, smoker, age_band, duration_band]
    columns:
      - {name: office, description: "{{ doc('office') }}"}
      - {name: year, description: "{{ doc('year') }}"}
      - {name: benefit_type, description: "{{ doc('benefit_type') }}"}
      - {name: sex, description: "{{ doc('sex') }}"}
      - {name: smoker, description: "{{ doc('smoker') }}"}
      - {name: age_band, description: "{{ doc('age_band') }}"}
      - {name: age_band_order, description: "{{ doc('age_band_order') }}"}
      - {name: duration_band, description: "{{ doc('duration_band') }}"}
      - {name: duration_band_order, description: "{{ doc('duration_band_order') }}"}
      - {name: settled, description: "{{ doc('settled') }}"}
      - {name: expected_settled, description: "{{ doc('expected_settled') }}"}
      - {name: expected_short, description: "`expected_settled` in the scenario `short`; null if it was not run."}
      - name: expected_mid_short
        description: "`expected_settled` in the scenario `mid_short`; null if it was not run."
      - {name: expected_mid_long, description: "`expected_settled` in the scenario `mid_long`; null if it was not run."}
      - {name: expected_long, description: "`expected_settled` in the scenario `long`; null if it was not run."}
      - name: expected_undated_faster
        description: "`expected_settled` in the scenario `undated_faster`; null if it was not run."
      - name: expected_undated_slower
        description: "`expected_settled` in the scenario `undated_slower`; null if it was not run."
      - name: expected_off_rates_by_duration
        description: "`expected_settled` in the scenario `off_rates_by_duration`; null if it was not run."
      - name: expected_off_rates_by_smoker
        description: "`expected_settled` in the scenario `off_rates_by_smoker`; null if it was not run."
      - name: expected_off_rates_by_year
        description: "`expected_settled` in the scenario `off_rates_by_year`; null if it was not run."
