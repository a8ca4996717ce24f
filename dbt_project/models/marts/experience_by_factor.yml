models:
  - name: experience_by_factor
    description: >-
      `experience` once for each other factor. Filter on one `factor` before adding up. One row per office, year,
      benefit type, sex, smoker status, factor and level.
    data_tests:
      - one_row_per:
          arguments:
            columns: [office, year, benefit_type, sex, smoker, factor, level]
      - adds_up:
          name: every_cut_adds_up_to_the_same_totals
          arguments:
            to: ref('experience_by_band')
            by: office, year
            for_each: factor
            measures:
              [settled, settled_amount, settled_by_diagnosis, diagnosed_with_ibns, diagnosed_with_ibns_amount,
              expected_census, expected_diagnosed, expected_diagnosed_amount, expected_settled,
              expected_settled_amount]
    columns:
      - {name: build_key, description: "{{ doc('build_key') }}"}
      - {name: office, description: "{{ doc('office') }}"}
      - {name: year, description: "{{ doc('year') }}"}
      - {name: benefit_type, description: "{{ doc('benefit_type') }}"}
      - {name: sex, description: "{{ doc('sex') }}"}
      - {name: smoker, description: "{{ doc('smoker') }}"}
      - {name: factor, description: "{{ doc('factor') }}"}
      - {name: level, description: "{{ doc('level') }}"}
      - {name: level_order, description: "{{ doc('level_order') }}"}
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
      - {name: life_years_with_amount, description: "{{ doc('life_years_with_amount') }}"}
