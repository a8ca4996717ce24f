models:
  - name: experience_by_table
    description: >-
      Actual and expected claims against every standard table and each cause that it has rates for. Filter on one
      `table_name` and `cause` before adding up. Claims of unknown cause are shared out among the causes.
      It holds no exposure, so none is counted twice. One row per
      table, cause, office, year, benefit type, sex, smoker status, age band and duration band.
    data_tests:
      - one_row_per:
          arguments:
            columns: [table_name, cause, office, year, benefit_type, sex, smoker, age_band, duration_band]
      - adds_up:
          name: the_basis_among_the_tables_adds_up_to_experience
          arguments:
            to: ref('experience_by_band')
            by: office, year
            only: is_basis and cause = 'all'
            measures:
              [settled, settled_amount, settled_by_diagnosis, diagnosed_with_ibns, diagnosed_with_ibns_amount,
              expected_census, expected_diagnosed, expected_diagnosed_amount, expected_settled,
              expected_settled_amount]
    columns:
      - {name: build_key, description: "{{ doc('build_key') }}"}
      - {name: office, description: "{{ doc('office') }}"}
      - {name: is_basis, description: "{{ doc('is_basis') }}"}
      - {name: table_name, description: "{{ doc('table_name') }}"}
      - {name: cause, description: "{{ doc('cause') }}"}
      - {name: year, description: "{{ doc('year') }}"}
      - {name: benefit_type, description: "{{ doc('benefit_type') }}"}
      - {name: sex, description: "{{ doc('sex') }}"}
      - {name: smoker, description: "{{ doc('smoker') }}"}
      - {name: age_band_order, description: "{{ doc('age_band_order') }}"}
      - {name: duration_band_order, description: "{{ doc('duration_band_order') }}"}
      - {name: age_band, description: "{{ doc('age_band') }}"}
      - {name: duration_band, description: "{{ doc('duration_band') }}"}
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
