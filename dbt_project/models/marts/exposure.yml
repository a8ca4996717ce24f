models:
  - name: exposure
    description: >-
      Exposure in every complete year, whether or not the table has a rate for it. One row per cell of factors.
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
      - {name: life_years, description: "{{ doc('life_years') }}"}
      - {name: amount_years, description: "{{ doc('amount_years') }}"}
      - {name: census_life_years, description: "{{ doc('census_life_years') }}"}
      - {name: census_amount_years, description: "{{ doc('census_amount_years') }}"}
