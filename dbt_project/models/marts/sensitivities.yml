models:
  - name: sensitivities
    description: >-
      Settled and expected settled claims under other delay distributions and off rates. Filter on one `scenario`
      before adding up. One row per scenario, office, year, benefit type, sex, smoker status, age band and
      duration band.
    data_tests:
      - one_row_per:
          arguments:
            columns: [scenario, office, year, benefit_type, sex, smoker, age_band, duration_band]
      - adds_up:
          name: the_central_scenario_adds_up_to_experience
          arguments:
            to: ref('experience_by_band')
            only: scenario = 'central'
            there_only: expected_settled is not null
            measures: [settled, expected_settled]
    columns:
      - {name: build_key, description: "{{ doc('build_key') }}"}
      - {name: scenario, description: "{{ doc('scenario') }}"}
      - {name: office, description: "{{ doc('office') }}"}
      - {name: year, description: "{{ doc('year') }}"}
      - {name: benefit_type, description: "{{ doc('benefit_type') }}"}
      - {name: sex, description: "{{ doc('sex') }}"}
      - {name: smoker, description: "{{ doc('smoker') }}"}
      - {name: age_band_order, description: "{{ doc('age_band_order') }}"}
      - {name: duration_band_order, description: "{{ doc('duration_band_order') }}"}
      - {name: age_band, description: "{{ doc('age_band') }}"}
      - {name: duration_band, description: "{{ doc('duration_band') }}"}
      - {name: settled, description: "{{ doc('settled') }}"}
      - {name: expected_settled, description: "{{ doc('expected_settled') }}"}
