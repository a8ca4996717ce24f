models:
  - name: analysis_experience_amounts
    description: >-
      Actual and expected claims on amounts, beside the lives of the same business. One row per cell of
      `analysis.experience` whose amounts are known for both exposure and claims.
    data_tests:
      - one_row_per:
          arguments:
            columns: [office, year, portfolio, benefit_type, sex, smoker, sales_channel, product_type, policy_type,
              sum_assured_band, commencement_band, age, duration]
            and_own_factors: true
    columns:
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
      - {name: settled_amount, description: "{{ doc('settled_amount') }}"}
      - {name: expected_settled_amount, description: "{{ doc('expected_settled_amount') }}"}
      - {name: diagnosed_with_ibns_amount, description: "{{ doc('diagnosed_with_ibns_amount') }}"}
      - {name: expected_diagnosed_amount, description: "{{ doc('expected_diagnosed_amount') }}"}
      - {name: settled_by_diagnosis_amount, description: "{{ doc('settled_by_diagnosis_amount') }}"}
      - {name: expected_census_amount, description: "{{ doc('expected_census_amount') }}"}
      - {name: settled, description: "{{ doc('settled') }}"}
      - {name: expected_settled, description: "{{ doc('expected_settled') }}"}
      - {name: diagnosed_with_ibns, description: "{{ doc('diagnosed_with_ibns') }}"}
      - {name: expected_diagnosed, description: "{{ doc('expected_diagnosed') }}"}
      - {name: settled_by_diagnosis, description: "{{ doc('settled_by_diagnosis') }}"}
      - {name: expected_census, description: "{{ doc('expected_census') }}"}
      - {name: diagnosed, description: "{{ doc('diagnosed') }}"}
      - {name: diagnosed_with_ibns_variance, description: "{{ doc('diagnosed_with_ibns_variance') }}"}
      - {name: ibns_error, description: "{{ doc('ibns_error') }}"}
      - {name: settled_amount_variance, description: "{{ doc('settled_amount_variance') }}"}
      - {name: diagnosed_with_ibns_amount_variance, description: "{{ doc('diagnosed_with_ibns_amount_variance') }}"}
      - {name: settled_by_diagnosis_amount_variance, description: "{{ doc('settled_by_diagnosis_amount_variance') }}"}
