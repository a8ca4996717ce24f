sources:
  - name: marts
    description: Marts made in Python.
    database: warehouse
    tables:
      - name: proposed_basis
        description: >-
          The next basis. The changes in cost add up to the total within each factor, so filter on one before adding
          up. One row per level of each of `[proposal] factors`, with one for the level and one for the trend.
        data_tests:
          - one_row_per:
              arguments:
                columns: [factor, level]
        columns:
          - {name: factor, data_type: varchar, description: "A factor of `[proposal] factors`; `all` for the level of the whole basis; or `year` for its trend."}
          - {name: level, data_type: varchar, description: "A level of that factor; `all`; or `trend`."}
          - {name: level_order, data_type: integer, description: "{{ doc('level_order') }}"}
          - {name: present_factor, data_type: double, description: "What `[table]` multiplies its rates by: a factor, `multiple`, or 1 + `trend`."}
          - {name: claims, data_type: double, description: "Claims diagnosed and settled so far."}
          - {name: actual, data_type: double, description: "Claims diagnosed, developed to ultimate."}
          - {name: expected, data_type: double, description: "Diagnoses expected by the present basis."}
          - {name: actual_over_expected, data_type: double, description: "On the diagnosed basis and on lives, for this level taken alone."}
          - {name: lower, data_type: double, description: "{{ doc('results_lower') }}"}
          - {name: upper, data_type: double, description: "{{ doc('results_upper') }}"}
          - {name: credibility, data_type: double, description: "The weight given to the level's own claims, after the other factors, against the present factor."}
          - {name: proposed_factor, data_type: double, description: "What should replace `present_factor`. It is right only beside all the other rows."}
          - {name: base_year, data_type: integer, description: "The year from which the proposed trend runs."}
          - {name: expected_claims, data_type: double, description: "In the year after the investigation, on this level's business in force at its end, by the present basis."}
          - {name: claims_change, data_type: double, description: "What the whole proposal adds to that. For the trend, the part of the total that is due to it."}
          - {name: expected_cost, data_type: double, description: "`expected_claims` by amount, on the business whose sums assured are known."}
          - {name: cost_change, data_type: double, description: "`claims_change` by amount."}
          - {name: change, data_type: double, description: "`cost_change` over `expected_cost`, or the same of claims if no amount is known."}
          - {name: change_lower, data_type: double, description: "The lower limit of the true change, given the data and the pull towards the present basis."}
          - {name: change_upper, data_type: double, description: "The upper limit."}
