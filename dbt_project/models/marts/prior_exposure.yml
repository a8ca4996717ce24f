models:
  - name: prior_exposure
    description: >-
      Exposure before each window, whose diagnoses may settle inside it. One row per cell of factors before a
      window.
    data_tests:
      - one_row_per:
          arguments:
            columns:
              [office, window_first_year, year, portfolio, benefit_type, sex, smoker, sales_channel, product_type,
              policy_type, sum_assured_band, commencement_band, age, duration]
            and_own_factors: true
    columns:
      - {name: build_key, description: "{{ doc('build_key') }}"}
      - {name: office, description: "{{ doc('office') }}"}
      - {name: window_first_year, description: "{{ doc('window_first_year') }}"}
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
      - {name: known_life_years, description: "Exposure of the lives in the first census, from commencement."}
      - {name: synthetic_life_years, description: "Exposure assumed for lives that left before the window."}
      - {name: known_amount_years, description: "`known_life_years` weighted by sum assured."}
      - {name: synthetic_amount_years, description: "`synthetic_life_years` weighted by sum assured."}
