models:
  - name: exposure_by_age
    description: >-
      `exposure` without the other factors. One row per office, year, benefit type, sex, smoker status, age and
      duration.
    data_tests:
      - one_row_per:
          arguments:
            columns: [office, year, benefit_type, sex, smoker, age, duration]
      - matches_the_censuses:
          name: census_exposure_matches_the_files
      - adds_up:
          name: exposure_by_age_adds_up_to_the_day_count
          arguments:
            to: ref('int_exposure')
            by: office, year
            measures: [life_years, amount_years]
    columns:
      - {name: build_key, description: "{{ doc('build_key') }}"}
      - {name: office, description: "{{ doc('office') }}"}
      - {name: year, description: "{{ doc('year') }}"}
      - {name: benefit_type, description: "{{ doc('benefit_type') }}"}
      - {name: sex, description: "{{ doc('sex') }}"}
      - {name: smoker, description: "{{ doc('smoker') }}"}
      - {name: age, description: "{{ doc('age') }}"}
      - {name: duration, description: "{{ doc('duration') }}"}
      - {name: life_years, description: "{{ doc('life_years') }}"}
      - {name: amount_years, description: "{{ doc('amount_years') }}"}
      - {name: census_life_years, description: "{{ doc('census_life_years') }}"}
      - {name: census_amount_years, description: "{{ doc('census_amount_years') }}"}
      - {name: life_years_with_amount, description: "{{ doc('life_years_with_amount') }}"}
      - {name: age_band, description: "{{ doc('age_band') }}"}
      - {name: age_band_order, description: "{{ doc('age_band_order') }}"}
      - {name: duration_band, description: "{{ doc('duration_band') }}"}
      - {name: duration_band_order, description: "{{ doc('duration_band_order') }}"}
      - {name: in_investigation, description: "{{ doc('in_investigation') }}"}
      - {name: has_rate, description: "{{ doc('has_rate') }}"}
      - {name: outside_table, description: "{{ doc('outside_table') }}"}
