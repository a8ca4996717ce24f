models:
  - name: experience_by_shape
    description: >-
      `experience` on lives, by age band and by duration band within each product, channel, sum assured band and
      commencement band. Filter on one `factor` and one `shape` before adding up. One row per office, benefit type,
      sex, smoker status, factor, level, shape and band.
    data_tests:
      - one_row_per:
          arguments:
            columns: [office, benefit_type, sex, smoker, factor, level, shape, band]
      - adds_up:
          name: every_shape_adds_up_to_the_same_totals
          arguments:
            to: ref('experience_by_band')
            for_each: (factor, shape)
            measures: [settled, expected_settled, diagnosed_with_ibns, expected_diagnosed]
    columns:
      - {name: build_key, description: "{{ doc('build_key') }}"}
      - {name: office, description: "{{ doc('office') }}"}
      - {name: benefit_type, description: "{{ doc('benefit_type') }}"}
      - {name: sex, description: "{{ doc('sex') }}"}
      - {name: smoker, description: "{{ doc('smoker') }}"}
      - {name: factor, description: "{{ doc('factor') }}"}
      - {name: level, description: "{{ doc('level') }}"}
      - {name: level_order, description: "{{ doc('level_order') }}"}
      - {name: shape, description: "`age_band` or `duration_band`."}
      - {name: band, description: "A band of that shape."}
      - {name: band_order, description: "Sorts the bands."}
      - {name: life_years, description: "{{ doc('life_years') }}"}
      - {name: settled, description: "{{ doc('settled') }}"}
      - {name: expected_settled, description: "{{ doc('expected_settled') }}"}
      - {name: diagnosed, description: "{{ doc('diagnosed') }}"}
      - {name: diagnosed_with_ibns, description: "{{ doc('diagnosed_with_ibns') }}"}
      - {name: diagnosed_with_ibns_variance, description: "{{ doc('diagnosed_with_ibns_variance') }}"}
      - {name: ibns_error, description: "{{ doc('ibns_error') }}"}
      - {name: expected_diagnosed, description: "{{ doc('expected_diagnosed') }}"}
