models:
  - name: exits
    description: >-
      `off_rates` by product and reason for exit. A reason's rate is its `sum(offs)` over `sum(in_force)` for every
      reason, null included; `persistency` works that out. One row per office, year, product type, duration on
      1 January and reason.
    data_tests:
      - one_row_per:
          arguments:
            columns: [office, year, product_type, duration, exit_reason]
    columns:
      - {name: office, description: "{{ doc('office') }}"}
      - {name: year, description: "{{ doc('year') }}"}
      - {name: product_type, description: "{{ doc('product_type') }}"}
      - {name: duration, description: "{{ doc('duration') }}"}
      - {name: duration_band, description: "{{ doc('duration_band') }}"}
      - {name: duration_band_order, description: "{{ doc('duration_band_order') }}"}
      - {name: exit_reason, description: "Why cover ended, as a `policies` file gives it. Null for lives that stayed, and where no reason was given."}
      - {name: in_force, description: "{{ doc('in_force') }}"}
      - {name: offs, description: "{{ doc('offs') }}"}
