models:
  - name: experience
    description: >-
      Actual and expected claims. Every measure adds up over any grouping. One row per cell of factors, in the
      investigation's years, that the basis has a rate for.
    data_tests:
      - one_row_per:
          arguments:
            columns:
              [office, year, portfolio, benefit_type, sex, smoker, sales_channel, product_type, policy_type,
              sum_assured_band, commencement_band, age, duration]
            and_own_factors: true
    columns:
      - {name: build_key, description: "{{ doc('build_key') }}"}
      - {name: office, description: "{{ doc('office') }}"}
      - {name: year, description: "{{ doc('year') }}"}
      - {name: portfolio, description: "{{ doc('portfolio') }}"}
      - {name: benefit_type, description: "{{ doc('benefit_type') }}"}
      - {name: sex, description: "{{ doc('sex') }}"}
      - {name: smoker, description: "{{ doc('smoker') }}"}
      - {name: sales_channel, description: "{{ doc('sales_channel') }}"}
      - {name: product_type, description: "{{ doc('product_type') }}"}
      - {name: policy_type, description: "{{ doc('policy_type') }}"}
      - {name: sum_assured_band, description: "{{ doc('sum_assured_band') }}"}
      - {name: commencement_band, description: "{{ doc('commencement_band') }}"}
      - {name: age, description: "{{ doc('age') }}"}
      - {name: duration, description: "{{ doc('duration') }}"}
      - {name: age_band, description: "{{ doc('age_band') }}"}
      - {name: duration_band, description: "{{ doc('duration_band') }}"}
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
