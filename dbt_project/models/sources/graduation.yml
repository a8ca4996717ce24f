sources:
  - name: marts
    description: Marts made in Python.
    database: warehouse
    tables:
      - name: rates
        description: >-
          The finished tables. All causes run from age 18 to 110, with select rates to 65; single causes cover the
          graduated ages. One row per benefit type, sex, smoker status, cause, exact age and duration.
        data_tests:
          - one_row_per:
              arguments:
                columns: [benefit_type, sex, smoker, cause, age, duration]
        columns:
          - {name: benefit_type, data_type: varchar, description: "{{ doc('benefit_type') }}"}
          - {name: sex, data_type: varchar, description: "{{ doc('sex') }}"}
          - {name: smoker, data_type: varchar, description: "{{ doc('smoker') }}"}
          - {name: cause, data_type: varchar, description: "{{ doc('cause') }}"}
          - {name: age, data_type: integer, description: "{{ doc('graduation_age') }}"}
          - {name: duration, data_type: integer, description: "{{ doc('graduation_duration') }}"}
          - {name: mu, data_type: double, description: "{{ doc('mu') }}"}
          - {name: q, data_type: double, description: "{{ doc('q') }}"}
          - {name: lower, data_type: double, description: "{{ doc('graduation_lower') }}"}
          - {name: upper, data_type: double, description: "{{ doc('graduation_upper') }}"}
          - {name: extrapolated, data_type: boolean, description: "{{ doc('extrapolated') }}"}
          - {name: table_name, data_type: varchar, description: "{{ doc('graduation_table_name') }}"}
          - {name: q_lower, data_type: double, description: "Lower 95% bound on `q`; null where the rate is extrapolated."}
          - {name: q_upper, data_type: double, description: "Upper 95% bound on `q`; null where the rate is extrapolated."}

      - name: graduations
        description: >-
          How each group was graduated, or why it was not. Claims and expected claims are over all ages. One row per
          benefit type, sex and smoker status.
        data_tests:
          - one_row_per:
              arguments:
                columns: [benefit_type, sex, smoker]
        columns:
          - {name: benefit_type, data_type: varchar, description: "{{ doc('benefit_type') }}"}
          - {name: sex, data_type: varchar, description: "{{ doc('sex') }}"}
          - {name: smoker, data_type: varchar, description: "{{ doc('smoker') }}"}
          - {name: table_name, data_type: varchar, description: "{{ doc('graduation_table_name') }}"}
          - {name: status, data_type: varchar, description: "`graduated`, `pooled` (its own level on a shared shape) or `skipped`."}
          - {name: reason, data_type: varchar, description: "{{ doc('reason') }}"}
          - {name: route, data_type: varchar, description: "{{ doc('route') }}"}
          - {name: claims, data_type: double, description: "{{ doc('claims') }}"}
          - {name: expected_claims, data_type: double, description: "{{ doc('expected_claims') }}"}
          - {name: first_age, data_type: integer, description: "The youngest graduated age."}
          - {name: last_age, data_type: integer, description: "The oldest graduated age."}
          - {name: formula, data_type: varchar, description: "{{ doc('formula') }}"}
          - {name: equation, data_type: varchar, description: "The ultimate μ at the graduated ages, as fitted; null for a smooth curve."}
          - {name: select_period, data_type: integer, description: "Years until rates are ultimate."}
          - {name: dispersion, data_type: double, description: "The variance of the claims over their mean, which the intervals allow for; at least 1."}
          - {name: measure, data_type: varchar, description: "`lives`, or `amounts`, on which `claims` counts claims of the average sum assured."}
          - {name: business, data_type: varchar, description: "The business that was graduated: `[graduation] where` in words."}
          - {name: central_date, data_type: date, description: "The date to which the rates apply: the mean date of diagnosis of the claims as fitted."}

      - name: graduation_choices
        description: >-
          Each choice behind `rates`, with the options that lost. One row per benefit type, sex, smoker status, cause,
          choice and option.
        data_tests:
          - one_row_per:
              arguments:
                columns: [benefit_type, sex, smoker, cause, choice, option]
        columns:
          - {name: benefit_type, data_type: varchar, description: "{{ doc('benefit_type') }}"}
          - {name: sex, data_type: varchar, description: "{{ doc('sex') }}"}
          - {name: smoker, data_type: varchar, description: "{{ doc('smoker') }}"}
          - {name: cause, data_type: varchar, description: "{{ doc('cause') }}"}
          - {name: choice, data_type: varchar, description: "`ages`, `formula`, `smoothing` or `select_period`."}
          - {name: option, data_type: varchar, description: "One answer to the choice."}
          - {name: chosen, data_type: boolean, description: "True for the option that was used."}
          - {name: reason, data_type: varchar, description: "{{ doc('reason') }}"}
          - {name: parameters, data_type: double, description: "Number of parameters; the effective number where there is smoothing."}
          - {name: deviance, data_type: double, description: "Poisson deviance of the fit."}
          - {name: aic, data_type: double, description: "Deviance over the dispersion, plus twice the parameters. Compare it only within one choice."}

      - name: graduation_routes
        description: >-
          The three routes and the Whittaker-Henderson check at the graduated ages, before smokers are held above
          non-smokers. Each route has its own select period. One row per benefit type, sex, smoker status, route,
          exact age and duration.
        data_tests:
          - one_row_per:
              arguments:
                columns: [benefit_type, sex, smoker, route, age, duration]
        columns:
          - {name: benefit_type, data_type: varchar, description: "{{ doc('benefit_type') }}"}
          - {name: sex, data_type: varchar, description: "{{ doc('sex') }}"}
          - {name: smoker, data_type: varchar, description: "{{ doc('smoker') }}"}
          - {name: route, data_type: varchar, description: "{{ doc('route') }}"}
          - {name: age, data_type: integer, description: "{{ doc('graduation_age') }}"}
          - {name: duration, data_type: integer, description: "{{ doc('graduation_duration') }}"}
          - {name: mu, data_type: double, description: "{{ doc('mu') }}"}
          - {name: lower, data_type: double, description: "{{ doc('graduation_lower') }}"}
          - {name: upper, data_type: double, description: "{{ doc('graduation_upper') }}"}

      - name: graduation_fit
        description: >-
          Crude against graduated ultimate rates at each age with exposure. Claims are those of all durations in the
          year of age; the first and last ages of the table include any beyond them. One row per benefit type, sex,
          smoker status and age.
        data_tests:
          - one_row_per:
              arguments:
                columns: [benefit_type, sex, smoker, age]
        columns:
          - {name: benefit_type, data_type: varchar, description: "{{ doc('benefit_type') }}"}
          - {name: sex, data_type: varchar, description: "{{ doc('sex') }}"}
          - {name: smoker, data_type: varchar, description: "{{ doc('smoker') }}"}
          - {name: age, data_type: integer, description: "{{ doc('graduation_age') }}"}
          - {name: claims, data_type: double, description: "{{ doc('claims') }}"}
          - {name: expected_claims, data_type: double, description: "{{ doc('expected_claims') }}"}
          - {name: crude_mu, data_type: double, description: "The ultimate `mu` × `claims` / `expected_claims`: the crude rate with selection taken out."}
          - {name: crude_lower, data_type: double, description: "Lower 95% Poisson bound on `crude_mu`."}
          - {name: crude_upper, data_type: double, description: "Upper 95% Poisson bound on `crude_mu`."}
          - {name: mu, data_type: double, description: "{{ doc('mu') }}"}
          - {name: lower, data_type: double, description: "{{ doc('graduation_lower') }}"}
          - {name: upper, data_type: double, description: "{{ doc('graduation_upper') }}"}
          - {name: standardised_deviation, data_type: double, description: "Actual less expected claims, over their Poisson standard deviation."}
          - {name: extrapolated, data_type: boolean, description: "{{ doc('extrapolated') }}"}

      - name: graduation_tests
        description: >-
          The tests of each all-causes graduation, at the 5% level. A pooled group is tested with its pool. One row
          per benefit type, sex, smoker status and test.
        data_tests:
          - one_row_per:
              arguments:
                columns: [benefit_type, sex, smoker, test]
        columns:
          - {name: benefit_type, data_type: varchar, description: "{{ doc('benefit_type') }}"}
          - {name: sex, data_type: varchar, description: "{{ doc('sex') }}"}
          - {name: smoker, data_type: varchar, description: "{{ doc('smoker') }}"}
          - {name: test, data_type: varchar, description: "`deviance`, `chi_square`, `standardised_deviations`, `signs`, `runs`, `serial_correlation`, `cumulative_deviations`, or `young_ages` and `old_ages` for the extension."}
          - {name: statistic, data_type: double, description: "The test's statistic."}
          - {name: degrees_of_freedom, data_type: double, description: "Degrees of freedom, where the statistic is a chi-square."}
          - {name: p_value, data_type: double, description: "The chance of so extreme a statistic if the graduation is right."}
          - {name: passed, data_type: boolean, description: "True if `p_value` is at least 0.05; null with too few claims to test."}
          - {name: verdict, data_type: varchar, description: "The result in words."}

      - name: select_factors
        description: >-
          The all-causes select factors. Merged durations share one. One row per benefit type, sex, smoker status and
          duration.
        data_tests:
          - one_row_per:
              arguments:
                columns: [benefit_type, sex, smoker, duration]
        columns:
          - {name: benefit_type, data_type: varchar, description: "{{ doc('benefit_type') }}"}
          - {name: sex, data_type: varchar, description: "{{ doc('sex') }}"}
          - {name: smoker, data_type: varchar, description: "{{ doc('smoker') }}"}
          - {name: duration, data_type: integer, description: "{{ doc('graduation_duration') }}"}
          - {name: select_factor, data_type: double, description: "The fitted rate at this duration over the ultimate rate."}
          - {name: select_factor_lower, data_type: double, description: "Lower 95% bound on `select_factor`."}
          - {name: select_factor_upper, data_type: double, description: "Upper 95% bound on `select_factor`."}

      - name: graduation_sensitivities
        description: >-
          The chosen model refitted under shorter and longer delays from diagnosis to settlement. One row per benefit
          type, sex, smoker status, delay scenario, exact age and duration.
        data_tests:
          - one_row_per:
              arguments:
                columns: [benefit_type, sex, smoker, scenario, age, duration]
        columns:
          - {name: benefit_type, data_type: varchar, description: "{{ doc('benefit_type') }}"}
          - {name: sex, data_type: varchar, description: "{{ doc('sex') }}"}
          - {name: smoker, data_type: varchar, description: "{{ doc('smoker') }}"}
          - {name: scenario, data_type: varchar, description: "{{ doc('scenario') }}"}
          - {name: age, data_type: integer, description: "{{ doc('graduation_age') }}"}
          - {name: duration, data_type: integer, description: "{{ doc('graduation_duration') }}"}
          - {name: mu, data_type: double, description: "{{ doc('mu') }}"}
          - {name: ratio_to_central, data_type: double, description: "`mu` over the same fit's under the central delay distribution."}

      - name: graduation_comparisons
        description: >-
          The finished tables against each standard table, by age and by select shape, at the ages that the standard
          table has. One row per benefit type, sex, smoker status, standard table, age and duration.
        data_tests:
          - one_row_per:
              arguments:
                columns: [benefit_type, sex, smoker, table_name, age, duration]
        columns:
          - {name: benefit_type, data_type: varchar, description: "{{ doc('benefit_type') }}"}
          - {name: sex, data_type: varchar, description: "{{ doc('sex') }}"}
          - {name: smoker, data_type: varchar, description: "{{ doc('smoker') }}"}
          - {name: table_name, data_type: varchar, description: "{{ doc('graduation_table_name') }}"}
          - {name: age, data_type: integer, description: "{{ doc('graduation_age') }}"}
          - {name: duration, data_type: integer, description: "{{ doc('graduation_duration') }}"}
          - {name: own_rate, data_type: double, description: "The graduated q for the year of age on the investigation's age basis."}
          - {name: table_rate, data_type: double, description: "The standard table's rate for the same year of age."}
          - {name: ratio_to_table, data_type: double, description: "`own_rate` over `table_rate`."}
          - {name: own_select_factor, data_type: double, description: "`own_rate` over the graduated ultimate rate."}
          - {name: table_select_factor, data_type: double, description: "`table_rate` over the standard table's ultimate rate."}
          - {name: extrapolated, data_type: boolean, description: "{{ doc('extrapolated') }}"}

      - name: graduation_causes
        description: >-
          Reconciles the rates by cause with all causes. The cause `remaining` holds those with too few claims for
          rates of their own, so both shares add up to 1. One row per benefit type, sex, smoker status and cause.
        data_tests:
          - one_row_per:
              arguments:
                columns: [benefit_type, sex, smoker, cause]
        columns:
          - {name: benefit_type, data_type: varchar, description: "{{ doc('benefit_type') }}"}
          - {name: sex, data_type: varchar, description: "{{ doc('sex') }}"}
          - {name: smoker, data_type: varchar, description: "{{ doc('smoker') }}"}
          - {name: cause, data_type: varchar, description: "{{ doc('cause') }}"}
          - {name: claims, data_type: double, description: "{{ doc('claims') }}"}
          - {name: formula, data_type: varchar, description: "{{ doc('formula') }}"}
          - {name: share_of_claims, data_type: double, description: "The cause's share of the settled claims whose cause is known."}
          - {name: share_of_rates, data_type: double, description: "The cause's share of the claims that the table expects at the graduated ages."}

      - name: imputed_stand_alone_rates
        description: >-
          Stand-alone rates imputed as the accelerated force for all causes less that for death, at the graduated
          ages. One row per sex, smoker status, exact age and duration.
        data_tests:
          - one_row_per:
              arguments:
                columns: [sex, smoker, age, duration]
        columns:
          - {name: benefit_type, data_type: varchar, description: "{{ doc('benefit_type') }}"}
          - {name: sex, data_type: varchar, description: "{{ doc('sex') }}"}
          - {name: smoker, data_type: varchar, description: "{{ doc('smoker') }}"}
          - {name: age, data_type: integer, description: "{{ doc('graduation_age') }}"}
          - {name: duration, data_type: integer, description: "{{ doc('graduation_duration') }}"}
          - {name: mu, data_type: double, description: "{{ doc('mu') }}"}
          - {name: q, data_type: double, description: "{{ doc('q') }}"}

      - name: graduation_results
        description: >-
          Actual over expected against the new tables, by each factor, on the diagnosed basis. A level far from 100%
          is something that the tables do not capture. The first three keys have `all` rows. One row per benefit type,
          sex, smoker status, whether graduated, factor and level.
        data_tests:
          - one_row_per:
              arguments:
                columns: [benefit_type, sex, smoker, is_graduated, factor, level]
        columns:
          - {name: benefit_type, data_type: varchar, description: "{{ doc('benefit_type') }}"}
          - {name: sex, data_type: varchar, description: "{{ doc('sex') }}"}
          - {name: smoker, data_type: varchar, description: "{{ doc('smoker') }}"}
          - {name: is_graduated, data_type: boolean, description: "False for business that `[graduation] where` left out, which is set against the tables all the same."}
          - {name: factor, data_type: varchar, description: "The factor that the business is cut by, or `all`."}
          - {name: level, data_type: varchar, description: "The factor's value."}
          - {name: level_order, data_type: integer, description: "Sorts the levels."}
          - {name: measure, data_type: varchar, description: "{{ doc('measure') }}"}
          - {name: claims, data_type: double, description: "{{ doc('results_claims') }}"}
          - {name: actual, data_type: double, description: "{{ doc('results_actual') }}"}
          - {name: expected, data_type: double, description: "Exposure × the new table's μ in the middle of each cell."}
          - {name: actual_over_expected, data_type: double, description: "{{ doc('actual_over_expected') }}"}
          - {name: lower, data_type: double, description: "Lower 95% limit on the ratio."}
          - {name: upper, data_type: double, description: "Upper 95% limit on it."}

      - name: graduation_experience
        description: >-
          The sums behind `graduation_results`, for each office. Confidential. Filter on one `factor` before adding
          up. One row per office, benefit type, sex, smoker status, whether graduated, factor and level.
        data_tests:
          - one_row_per:
              arguments:
                columns: [office, benefit_type, sex, smoker, is_graduated, factor, level]
        columns:
          - {name: office, data_type: varchar, description: "{{ doc('office') }}"}
          - {name: benefit_type, data_type: varchar, description: "{{ doc('benefit_type') }}"}
          - {name: sex, data_type: varchar, description: "{{ doc('sex') }}"}
          - {name: smoker, data_type: varchar, description: "{{ doc('smoker') }}"}
          - {name: is_graduated, data_type: boolean, description: "False for business that `[graduation] where` left out, which is set against the tables all the same."}
          - {name: factor, data_type: varchar, description: "The factor that the business is cut by, or `all`."}
          - {name: level, data_type: varchar, description: "The factor's value."}
          - {name: level_order, data_type: integer, description: "Sorts the levels."}
          - {name: life_years, data_type: double, description: "{{ doc('life_years') }}"}
          - {name: claims, data_type: double, description: "Claims diagnosed. It and the rest are null for a group that has no table."}
          - {name: actual, data_type: double, description: "The same with IBNS, on the graduation's measure."}
          - {name: expected, data_type: double, description: "What the new table expects."}
          - {name: variance, data_type: double, description: "The variance of `actual`."}
          - {name: error, data_type: double, description: "The standard error in `actual` from developing the claims."}
          - {name: expected_claims, data_type: double, description: "The lives that the new table expects to have been seen to claim."}
