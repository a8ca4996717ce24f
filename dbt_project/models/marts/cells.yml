models:
  - name: cells
    description: >-
      The numbers behind the views `exposure` and `experience`, stored once and without their factors. Query those
      views instead. One row per office, segment, year, age and duration.
    data_tests:
      - one_row_per:
          arguments:
            columns: [office, segment_number, year, age, duration]
    columns:
      - {name: build_key, description: "{{ doc('build_key') }}"}
      - {name: office, description: "{{ doc('office') }}"}
      - {name: segment_number, description: "Joins `cells` to `segments`. It may change from one run to the next."}
      - {name: year, description: "{{ doc('year') }}"}
      - {name: age, description: "{{ doc('age') }}"}
      - {name: duration, description: "{{ doc('duration') }}"}
      - {name: age_band, description: "{{ doc('age_band') }}"}
      - {name: duration_band, description: "{{ doc('duration_band') }}"}
      - {name: in_exposure, description: "Whether the cell has exposure by either method."}
      - {name: in_experience, description: "Whether it is in the investigation's years and has a rate."}
      - {name: has_amounts, description: "Whether amounts are known for the cell's lives and for its office's claims."}
      - {name: rate, description: "The basis's rate for all causes, with its factors and trend; null if it has none."}
      - {name: ultimate_rate, description: "The same at the ultimate duration."}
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
      - {name: expected_settled, description: "{{ doc('expected_settled') }}"}
      - {name: expected_settled_amount, description: "{{ doc('expected_settled_amount') }}"}
      - {name: expected_settled_ultimate, description: "{{ doc('expected_settled_ultimate') }}"}
      - {name: census_rate, description: "`rate`, for census exposure. They differ if the table is one of q."}
