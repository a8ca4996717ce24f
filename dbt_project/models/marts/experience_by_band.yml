models:
  - name: experience_by_band
    description: >-
      `experience` in far fewer rows. One row per office, year, benefit type, sex, smoker status, age band and
      duration band.
    data_tests:
      - one_row_per:
          arguments:
            columns: [office, year, benefit_type, sex, smoker, age_band, duration_band]
      - adds_up:
          name: experience_holds_all_the_rated_exposure
          arguments:
            to: ref('exposure_by_age')
            by: office, year
            measures: [life_years, census_life_years]
            there_only: in_investigation and has_rate
      - adds_up:
          name: experience_holds_all_the_rated_claims
          arguments:
            to: ref('claims')
            by: office, year
            measures: [[settled, '1'], [settled_by_diagnosis, '1']]
            there_only: in_investigation and has_rate
    columns:
      - {name: build_key, description: "{{ doc('build_key') }}"}
      - {name: office, description: "{{ doc('office') }}"}
      - {name: year, description: "{{ doc('year') }}"}
      - {name: benefit_type, description: "{{ doc('benefit_type') }}"}
      - {name: sex, description: "{{ doc('sex') }}"}
      - {name: smoker, description: "{{ doc('smoker') }}"}
      - {name: age_band, description: "{{ doc('age_band') }}"}
      - {name: age_band_order, description: "{{ doc('age_band_order') }}"}
      - {name: duration_band, description: "{{ doc('duration_band') }}"}
      - {name: duration_band_order, description: "{{ doc('duration_band_order') }}"}
      - {name: life_years, description: "{{ doc('life_years') }}"}
      - {name: amount_years, description: "{{ doc('amount_years') }}"}
      - {name: census_life_years, description: "{{ doc('census_life_years') }}"}
      - {name: census_amount_years, description: "{{ doc('census_amount_years') }}"}
      - {name: settled_by_diagnosis, description: "{{ doc('settled_by_diagnosis') }}"}
      - {name: settled_by_diagnosis_amount, description: "{{ doc('settled_by_diagnosis_amount') }}"}
      - {name: settled_by_diagnosis_amount_variance, description: "{{ doc('settled_by_diagnosis_amount_variance') }}"}
      - {name: settled, description: "{{ doc('settled') }}"}
      - {name: settled_amount, description: "{{ doc('settled_amount') }}"}
      - {name: settled_amount_variance, description: "{{ doc('settled_amount_variance') }}"}
      - {name: diagnosed, description: "{{ doc('diagnosed') }}"}
      - {name: diagnosed_amount, description: "{{ doc('diagnosed_amount') }}"}
      - {name: diagnosed_with_ibns, description: "{{ doc('diagnosed_with_ibns') }}"}
      - {name: diagnosed_with_ibns_amount, description: "{{ doc('diagnosed_with_ibns_amount') }}"}
      - {name: diagnosed_with_ibns_variance, description: "{{ doc('diagnosed_with_ibns_variance') }}"}
      - {name: diagnosed_with_ibns_amount_variance, description: "{{ doc('diagnosed_with_ibns_amount_variance') }}"}
      - {name: ibns_error, description: "{{ doc('ibns_error') }}"}
      - {name: expected_census, description: "{{ doc('expected_census') }}"}
      - {name: expected_census_amount, description: "{{ doc('expected_census_amount') }}"}
      - {name: expected_diagnosed, description: "{{ doc('expected_diagnosed') }}"}
      - {name: expected_diagnosed_amount, description: "{{ doc('expected_diagnosed_amount') }}"}
      - {name: expected_settled, description: "{{ doc('expected_settled') }}"}
      - {name: expected_settled_amount, description: "{{ doc('expected_settled_amount') }}"}
      - {name: expected_diagnosed_ultimate, description: "{{ doc('expected_diagnosed_ultimate') }}"}
      - {name: expected_settled_ultimate, description: "{{ doc('expected_settled_ultimate') }}"}
