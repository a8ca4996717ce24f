models:
  - name: analysis_experience
    description: >-
      Actual and expected claims on lives, each beside its partner on the three bases. One row per cell of factors,
      in the investigation's years, that the standard table has a rate for.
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
      - {name: settled, description: "{{ doc('settled') }}"}
      - {name: expected_settled, description: "{{ doc('expected_settled') }}"}
      - {name: diagnosed_with_ibns, description: "{{ doc('diagnosed_with_ibns') }}"}
      - {name: expected_diagnosed, description: "{{ doc('expected_diagnosed') }}"}
      - {name: settled_by_diagnosis, description: "{{ doc('settled_by_diagnosis') }}"}
      - {name: expected_census, description: "{{ doc('expected_census') }}"}
      - {name: diagnosed, description: "{{ doc('diagnosed') }}"}
      - {name: diagnosed_with_ibns_variance, description: "{{ doc('diagnosed_with_ibns_variance') }}"}
      - {name: ibns_error, description: "{{ doc('ibns_error') }}"}
