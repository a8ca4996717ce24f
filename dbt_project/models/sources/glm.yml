sources:
  - name: marts
    description: Marts made in Python.
    database: warehouse
    tables:
      - name: glm_coefficients
        description: >-
          Relativities from the Poisson model, beside one-way results. Rows with an `office` are confidential. One row
          per model, factor and level (and office, for an interaction with office).
        data_tests:
          - one_row_per:
              arguments:
                columns: [model, factor, level, office]
        columns:
          - {name: model, data_type: varchar, description: "{{ doc('glm_model') }}"}
          - {name: factor, data_type: varchar, description: "{{ doc('glm_factor') }}"}
          - {name: level, data_type: varchar, description: "The factor's value; for an interaction, the two joined by a colon, or the other factor's alone where one is office."}
          - {name: level_order, data_type: integer, description: "{{ doc('level_order') }}"}
          - {name: office, data_type: varchar, description: "{{ doc('glm_office') }}"}
          - {name: status, data_type: varchar, description: "`estimated`; `base`; `combined` (estimated, but it includes the effect of an aliased level); or, with no estimate, `aliased`, `no_claims`, `empty`, `left_out` or `undetermined`."}
          - {name: estimate, data_type: double, description: "The coefficient, on the log scale; 0 for a base level."}
          - {name: standard_error, data_type: double, description: "Poisson standard error of the estimate."}
          - {name: p_value, data_type: double, description: "{{ doc('glm_p_value') }}"}
          - {name: relativity, data_type: double, description: "exp(estimate): claims relative to the base level, other factors being equal."}
          - {name: lower, data_type: double, description: "Lower confidence limit of the relativity."}
          - {name: upper, data_type: double, description: "Upper confidence limit of the relativity."}
          - {name: one_way_relativity, data_type: double, description: "`modelled_actual_over_expected` over that of the base level, ignoring other factors. Null for interactions."}
          - {name: actual, data_type: double, description: "{{ doc('glm_actual') }}"}
          - {name: expected, data_type: double, description: "{{ doc('glm_expected') }}"}
          - {name: actual_over_expected, data_type: double, description: "One-way actual over expected on all cells."}
          - {name: modelled_actual_over_expected, data_type: double, description: "One-way actual over expected on the cells that were fitted."}
          - {name: glm_actual_over_expected, data_type: double, description: "The relativities of a factor, scaled to average the overall actual over expected. Null where it interacts or is aliased."}

      - name: glm_deviance
        description: >-
          Analysis of deviance. Each term that is not part of an interaction is dropped in turn, with the rest
          refitted. One row per model and term.
        data_tests:
          - one_row_per:
              arguments:
                columns: [model, factor]
        columns:
          - {name: model, data_type: varchar, description: "{{ doc('glm_model') }}"}
          - {name: factor, data_type: varchar, description: "{{ doc('glm_factor') }}"}
          - {name: degrees_of_freedom, data_type: integer, description: "{{ doc('degrees_of_freedom') }}"}
          - {name: deviance_change, data_type: double, description: "{{ doc('deviance_change') }}"}
          - {name: aic_change, data_type: double, description: "{{ doc('aic_change') }}"}
          - {name: p_value, data_type: double, description: "{{ doc('glm_p_value') }}"}

      - name: glm_steps
        description: The path of the stepwise search from the main effects. One row per step.
        data_tests:
          - one_row_per:
              arguments:
                columns: [step]
        columns:
          - {name: step, data_type: integer, description: "The order of the steps, from 1."}
          - {name: action, data_type: varchar, description: "`add` or `drop`."}
          - {name: factor, data_type: varchar, description: "{{ doc('glm_factor') }}"}
          - {name: degrees_of_freedom, data_type: integer, description: "{{ doc('degrees_of_freedom') }}"}
          - {name: deviance_change, data_type: double, description: "{{ doc('deviance_change') }}"}
          - {name: aic_change, data_type: double, description: "{{ doc('aic_change') }}"}

      - name: glm_models
        description: What each model holds and how well it fits. One row per model.
        data_tests:
          - one_row_per:
              arguments:
                columns: [model]
        columns:
          - {name: model, data_type: varchar, description: "{{ doc('glm_model') }}"}
          - {name: terms, data_type: varchar, description: "The factors and interactions in the model."}
          - {name: cells, data_type: bigint, description: "The number of cells fitted."}
          - {name: claims, data_type: double, description: "The claims in the cells fitted."}
          - {name: claims_without_expected, data_type: double, description: "Claims in cells where none were expected, which cannot be fitted."}
          - {name: claims_left_out, data_type: double, description: "Claims in outlying blocks and thin levels that the settings left out."}
          - {name: parameters, data_type: integer, description: "The number of independent parameters."}
          - {name: deviance, data_type: double, description: "Poisson deviance. Most cells have no claim, so only differences between models mean anything."}
          - {name: aic, data_type: double, description: "Akaike's information criterion."}
          - {name: dispersion, data_type: double, description: "Pearson's statistic over its degrees of freedom, on the blocks of `glm_residuals`; 1 for Poisson claims."}
          - {name: dispersion_degrees_of_freedom, data_type: double, description: "The degrees of freedom behind `dispersion`."}
          - {name: converged, data_type: boolean, description: "Whether the fit reached the maximum of the likelihood."}

      - name: glm_residuals
        description: >-
          Residuals of blocks of cells that are large enough to judge. Confidential. One row per model, office and
          block.
        data_tests:
          - one_row_per:
              arguments:
                columns: [model, office, block]
        columns:
          - {name: model, data_type: varchar, description: "{{ doc('glm_model') }}"}
          - {name: office, data_type: varchar, description: "{{ doc('glm_office') }}"}
          - {name: block, data_type: varchar, description: "The levels, other than office, that the block's cells share."}
          - {name: actual, data_type: double, description: "{{ doc('glm_actual') }}"}
          - {name: expected, data_type: double, description: "{{ doc('glm_expected') }}"}
          - {name: fitted, data_type: double, description: "The claims that the model predicts."}
          - {name: residual, data_type: double, description: "Standardised deviance residual, about standard normal; null where under one claim is fitted or the model fits the block by construction."}
          - {name: is_outlier, data_type: boolean, description: "Whether `[glm] outlier_threshold` left the block out; its figures are then from the last fit that held it."}

      - name: glm_confounding
        description: How far each pair of factors describes the same business. One row per pair of factors.
        data_tests:
          - one_row_per:
              arguments:
                columns: [factor, other_factor]
        columns:
          - {name: factor, data_type: varchar, description: "{{ doc('glm_factor') }}"}
          - {name: other_factor, data_type: varchar, description: "The second factor of the pair."}
          - {name: overlap, data_type: double, description: "The largest share of any contrast in one factor that the other explains: their first canonical correlation, squared."}
          - {name: cramers_v, data_type: double, description: "Cramér's V of expected claims: the association over all levels, from 0 to 1."}
          - {name: is_confounded, data_type: boolean, description: "Whether `overlap` reaches `[glm] confounding_threshold`."}
