sources:
  - name: marts
    description: Marts made in Python.
    database: warehouse
    tables:
      - name: date_completeness
        description: >-
          How often each date of claim is given, by office, year of settlement, cause and duration at settlement. One
          row per factor and level.
        data_tests:
          - one_row_per:
              arguments:
                columns: [factor, level]
        columns:
          - {name: factor, data_type: varchar, description: "{{ doc('factor') }}"}
          - {name: level, data_type: varchar, description: "{{ doc('level') }}"}
          - {name: claims, data_type: double, description: "{{ doc('claims') }}"}
          - {name: diagnosis_share, data_type: double, description: "Share of claims with a date of diagnosis."}
          - {name: notification_share, data_type: double, description: "Share of claims with a date of notification."}
          - {name: admission_share, data_type: double, description: "Share of claims with a date of admission."}
          - {name: settlement_share, data_type: double, description: "Share of claims with an actual date of settlement."}
          - {name: dated_share, data_type: double, description: "{{ doc('dated_share') }}"}

      - name: date_intervals
        description: >-
          Crude intervals between the dates of claim, where both are given. They understate the delays of a growing
          book. One row per factor, level and pair of dates.
        data_tests:
          - one_row_per:
              arguments:
                columns: [factor, level, dates]
        columns:
          - {name: factor, data_type: varchar, description: "{{ doc('factor') }}"}
          - {name: level, data_type: varchar, description: "{{ doc('level') }}"}
          - {name: dates, data_type: varchar, description: "The two dates of claim, such as `diagnosis_to_settlement`."}
          - {name: claims, data_type: double, description: "{{ doc('claims') }}"}
          - {name: mean_days, data_type: double, description: "{{ doc('mean_days') }}"}
          - {name: deviation_days, data_type: double, description: "Standard deviation of the number of days."}
          - {name: lower_quartile_days, data_type: double, description: "Lower quartile of the number of days."}
          - {name: median_days, data_type: double, description: "{{ doc('median_days') }}"}
          - {name: upper_quartile_days, data_type: double, description: "Upper quartile of the number of days."}

      - name: observation_periods
        description: >-
          Each window, cut at its fault lines into the periods that the delay fit and the triangles treat as
          consistent. One row per basis, office, portfolio and year of settlement.
        data_tests:
          - one_row_per:
              arguments:
                columns: [basis, office, portfolio, year]
        columns:
          - {name: basis, data_type: varchar, description: "`ibns` (diagnosis to settlement) or `ibnr` (diagnosis to notification)."}
          - {name: office, data_type: varchar, description: "{{ doc('office') }}"}
          - {name: portfolio, data_type: varchar, description: "{{ doc('portfolio') }}"}
          - {name: year, data_type: integer, description: "{{ doc('year') }}"}
          - {name: claims, data_type: double, description: "{{ doc('claims') }}"}
          - {name: dated_share, data_type: double, description: "{{ doc('dated_share') }}"}
          - {name: fault_line, data_type: varchar, description: "Why a new period starts with this year: `window_start`, `step_change`, `thinly_dated` (in this year or the last), `backlog` or `given`; otherwise null."}
          - {name: period_first_year, data_type: integer, description: "First year of the observation period; null if the year is too thinly dated to use, or has a backlog."}
          - {name: period_last_year, data_type: integer, description: "Last year of the observation period; null if the year is too thinly dated to use, or has a backlog."}
          - {name: weight, data_type: double, description: "{{ doc('weight') }}"}

      - name: delay_waterfall
        description: >-
          From all settled claims to those in the central fit, as in Table 4.3 of CMI Working Paper 33. One row per
          step.
        data_tests:
          - one_row_per:
              arguments:
                columns: [step]
        columns:
          - {name: step_order, data_type: integer, description: "Sorts the steps into the order in which they are taken."}
          - {name: step, data_type: varchar, description: "{{ doc('step') }}"}
          - {name: claims, data_type: double, description: "{{ doc('claims') }}"}

      - name: delay_sample
        description: >-
          Whether each claim is in the central fit, with its delay and the limits within which it could be seen. One
          row per claim.
        data_tests:
          - one_row_per:
              arguments:
                columns: [claim_id]
        columns:
          - {name: claim_id, data_type: bigint, description: "{{ doc('claim_id') }}"}
          - {name: step, data_type: varchar, description: "{{ doc('step') }}"}
          - {name: delay_days, data_type: integer, description: "{{ doc('delay_days') }}"}
          - {name: shortest_days, data_type: integer, description: "The shortest delay with which the claim could have been in the sample."}
          - {name: longest_days, data_type: integer, description: "The longest delay with which the claim would have been settled in its period."}
          - {name: weight, data_type: double, description: "The `weight` of its year in `observation_periods`, times `undated_weight`."}
          - {name: undated_weight, data_type: double, description: "1, unless undated claims differ in speed. Then more for a dated claim that is like them, and less for one that is not."}

      - name: delay_fits
        description: >-
          Fits of the delay from diagnosis to settlement. Subset `all` with model `burr` is the papers' fit, and
          `in_use` marks those of `delay_basis`. A subset that could not be fitted has a message and no parameters.
          One row per subset and model.
        data_tests:
          - one_row_per:
              arguments:
                columns: [subset, model]
        columns:
          - {name: subset, data_type: varchar, description: "{{ doc('subset') }}"}
          - {name: factor, data_type: varchar, description: "{{ doc('factor') }}"}
          - {name: level, data_type: varchar, description: "{{ doc('level') }}"}
          - {name: level_order, data_type: integer, description: "{{ doc('level_order') }}"}
          - {name: model, data_type: varchar, description: "{{ doc('delay_model') }}"}
          - {name: in_use, data_type: boolean, description: "Whether this distribution is in `delay_basis`."}
          - {name: claims, data_type: double, description: "{{ doc('claims') }}"}
          - {name: converged, data_type: boolean, description: "Whether the fit reached a maximum of the likelihood; null where nothing was to be fitted."}
          - {name: message, data_type: varchar, description: "Why there is no fit, or what is unusual about it."}
          - {name: alpha, data_type: double, description: "{{ doc('alpha') }}"}
          - {name: alpha_error, data_type: double, description: "Standard error of α."}
          - {name: alpha_lower, data_type: double, description: "Lower 95% limit of α, taken on the log scale."}
          - {name: alpha_upper, data_type: double, description: "Upper 95% limit of α, taken on the log scale."}
          - {name: lambda, data_type: double, description: "Parameter λ of the Burr or GB2, for delays in days: the scale to the power γ."}
          - {name: lambda_error, data_type: double, description: "Standard error of λ."}
          - {name: lambda_lower, data_type: double, description: "Lower 95% limit of λ, taken on the log scale."}
          - {name: lambda_upper, data_type: double, description: "Upper 95% limit of λ, taken on the log scale."}
          - {name: gamma, data_type: double, description: "{{ doc('gamma') }}"}
          - {name: gamma_error, data_type: double, description: "Standard error of γ."}
          - {name: gamma_lower, data_type: double, description: "Lower 95% limit of γ, taken on the log scale."}
          - {name: gamma_upper, data_type: double, description: "Upper 95% limit of γ, taken on the log scale."}
          - {name: scale_days, data_type: double, description: "{{ doc('scale_days') }}"}
          - {name: scale_days_error, data_type: double, description: "Standard error of the scale."}
          - {name: tau, data_type: double, description: "{{ doc('tau') }}"}
          - {name: tau_error, data_type: double, description: "Standard error of τ."}
          - {name: sigma, data_type: double, description: "{{ doc('sigma') }}"}
          - {name: sigma_error, data_type: double, description: "Standard error of σ."}
          - {name: median_days, data_type: double, description: "{{ doc('median_days') }}"}
          - {name: mean_days, data_type: double, description: "{{ doc('mean_days') }}"}
          - {name: mean_days_error, data_type: double, description: "Standard error of `mean_days`."}
          - {name: tail_share, data_type: double, description: "Share of claims still unsettled at `line_from_day`."}
          - {name: tail_share_error, data_type: double, description: "Standard error of `tail_share`."}
          - {name: tail_identified, data_type: boolean, description: "Whether `tail_share_error` is at most 0.02, at most a tenth of the distribution is beyond the longest delay fitted, and the late claims do not contradict it."}
          - {name: log_likelihood, data_type: double, description: "The log-likelihood of the delays under `line_from_day`."}
          - {name: aic, data_type: double, description: "Akaike's information criterion. Compare it only within one subset; lower is better."}
          - {name: p_value, data_type: double, description: "{{ doc('delay_p_value') }}"}

      - name: delay_basis
        description: >-
          The pooled distributions, which are in use unless `delay_shapes` has rows. Rows with no office hold for every
          office without its own, and benefit type `all` for every type without its own. There are no rows if no delay
          was fitted or given. One row per office, benefit type and scenario.
        data_tests:
          - one_row_per:
              arguments:
                columns: [office, benefit_type, scenario]
        columns:
          - {name: office, data_type: varchar, description: "{{ doc('office') }}"}
          - {name: benefit_type, data_type: varchar, description: "{{ doc('benefit_type') }}"}
          - {name: scenario, data_type: varchar, description: "`central`; `short`, `mid_short`, `mid_long` or `long`; or `error_1` and so on, whose squared effects on a result sum to its variance."}
          - {name: subset, data_type: varchar, description: "{{ doc('subset') }}"}
          - {name: model, data_type: varchar, description: "{{ doc('delay_model') }}"}
          - {name: scale_days, data_type: double, description: "{{ doc('scale_days') }}"}
          - {name: alpha, data_type: double, description: "{{ doc('alpha') }}"}
          - {name: gamma, data_type: double, description: "{{ doc('gamma') }}"}
          - {name: tau, data_type: double, description: "{{ doc('tau') }}"}
          - {name: sigma, data_type: double, description: "{{ doc('sigma') }}"}
          - {name: line_from_day, data_type: integer, description: "{{ doc('line_from_day') }}"}
          - {name: last_day, data_type: integer, description: "The day by which every claim is settled."}
          - {name: densities, data_type: "double[]", description: "{{ doc('densities') }}"}

      - name: delay_terms
        description: >-
          By how much each office, cause, policy duration and year of diagnosis stretches the delay in use. A claim's
          delay is that of `delay_shapes` times the ratios of its levels. There are no rows if the delay is given, or
          `varies_by` is empty. One row per factor, level and year.
        data_tests:
          - one_row_per:
              arguments:
                columns: [factor, level, year]
        columns:
          - {name: factor, data_type: varchar, description: "`office`, `cause`, `duration`, `year`, or `office_year` for an office's own changes of speed."}
          - {name: level, data_type: varchar, description: "The office, cause, band of duration at diagnosis, or year."}
          - {name: year, data_type: integer, description: "Year of diagnosis, for `year` and `office_year`. Earlier and later years have the nearest one's ratio."}
          - {name: claims, data_type: double, description: "Dated claims fitted. One of unknown cause is shared among the causes."}
          - {name: in_use, data_type: boolean, description: "Whether the claims show that the delay varies by this factor. If not, its ratios are 1."}
          - {name: delay_ratio, data_type: double, description: "Delays as a multiple of those of the average fitted claim, other factors being equal, shrunk towards 1."}
          - {name: log_error, data_type: double, description: "Standard error of the logarithm of `delay_ratio`, with the factor left free to vary."}
          - {name: likely_error, data_type: double, description: "For a year, if years are not in use: the error averaged over each size of drift that there may be, none included."}

      - name: delay_shapes
        description: >-
          The curves that `delay_terms` stretch, in place of those of `delay_basis`. There are no rows unless a term
          is in use, or a cause has its own shape. One row per office, benefit type and scenario.
        data_tests:
          - one_row_per:
              arguments:
                columns: [office, benefit_type, scenario]
        columns:
          - {name: office, data_type: varchar, description: "{{ doc('office') }}"}
          - {name: benefit_type, data_type: varchar, description: "{{ doc('benefit_type') }}"}
          - {name: scenario, data_type: varchar, description: "`central`; `short`, `mid_short`, `mid_long` or `long`; or `error_1` and so on, whose squared effects on a result sum to its variance."}
          - {name: subset, data_type: varchar, description: "{{ doc('subset') }}"}
          - {name: model, data_type: varchar, description: "{{ doc('delay_model') }}"}
          - {name: scale_days, data_type: double, description: "{{ doc('scale_days') }}"}
          - {name: alpha, data_type: double, description: "{{ doc('alpha') }}"}
          - {name: gamma, data_type: double, description: "{{ doc('gamma') }}"}
          - {name: tau, data_type: double, description: "{{ doc('tau') }}"}
          - {name: sigma, data_type: double, description: "{{ doc('sigma') }}"}
          - {name: line_from_day, data_type: integer, description: "{{ doc('line_from_day') }}"}
          - {name: last_day, data_type: integer, description: "The day by which every claim is settled."}
          - {name: densities, data_type: "double[]", description: "{{ doc('densities') }}"}

      - name: delay_cause_shapes
        description: >-
          The curves of the causes that have a shape of their own, in place of those of `delay_shapes`. `delay_terms`
          stretch these too. One row per cause and scenario.
        data_tests:
          - one_row_per:
              arguments:
                columns: [cause, scenario]
        columns:
          - {name: cause, data_type: varchar, description: "{{ doc('cause') }}"}
          - {name: scenario, data_type: varchar, description: "As in `delay_shapes`."}
          - {name: model, data_type: varchar, description: "{{ doc('delay_model') }}"}
          - {name: scale_days, data_type: double, description: "{{ doc('scale_days') }}"}
          - {name: alpha, data_type: double, description: "{{ doc('alpha') }}"}
          - {name: gamma, data_type: double, description: "{{ doc('gamma') }}"}
          - {name: tau, data_type: double, description: "{{ doc('tau') }}"}
          - {name: sigma, data_type: double, description: "{{ doc('sigma') }}"}
          - {name: line_from_day, data_type: integer, description: "{{ doc('line_from_day') }}"}
          - {name: last_day, data_type: integer, description: "The day by which every claim is settled."}
          - {name: densities, data_type: "double[]", description: "{{ doc('densities') }}"}

      - name: undated_delays
        description: >-
          How the delays of claims with no date of diagnosis compare with those of dated claims, as their days from
          notification show. There are no rows if the delay is given. One row per office that has such claims.
        data_tests:
          - one_row_per:
              arguments:
                columns: [office]
        columns:
          - {name: office, data_type: varchar, description: "{{ doc('office') }}"}
          - {name: undated_claims, data_type: integer, description: "Claims with no date of diagnosis."}
          - {name: undated_share, data_type: double, description: "Their share of the office's claims."}
          - {name: compared_claims, data_type: integer, description: "Those whose days from notification could be compared with dated claims'."}
          - {name: delay_ratio, data_type: double, description: "Their delays as a multiple of those of dated claims of the same office, cause and year; null if none could be compared."}
          - {name: ratio_in_use, data_type: double, description: "The multiple that the results use: 1, unless the difference is beyond chance."}
          - {name: delay_ratio_lower, data_type: double, description: "The multiple in the scenario `undated_faster`."}
          - {name: delay_ratio_upper, data_type: double, description: "The multiple in the scenario `undated_slower`."}

      - name: delay_cause_mix
        description: >-
          The causes of the claims diagnosed, by which the causes' delays make up that of all causes. There are no
          rows unless the delay varies by cause. One row per office, benefit type, sex, band of age and of duration,
          and cause.
        data_tests:
          - one_row_per:
              arguments:
                columns: [office, benefit_type, sex, from_age, from_duration, cause]
        columns:
          - {name: office, data_type: varchar, description: "The office, or `all` for any office with no claims."}
          - {name: benefit_type, data_type: varchar, description: "{{ doc('benefit_type') }}"}
          - {name: sex, data_type: varchar, description: "{{ doc('sex') }}"}
          - {name: from_age, data_type: integer, description: "The first age at diagnosis of the band."}
          - {name: from_duration, data_type: integer, description: "The first duration at diagnosis of the band."}
          - {name: cause, data_type: varchar, description: "{{ doc('cause') }}"}
          - {name: share, data_type: double, description: "The cause's share of the claims diagnosed."}

      - name: delay_curves
        description: The crude, ratio-method and fitted distributions side by side. One row per curve and day.
        data_tests:
          - one_row_per:
              arguments:
                columns: [curve, delay_days]
        columns:
          - {name: curve, data_type: varchar, description: "{{ doc('curve') }}"}
          - {name: delay_days, data_type: integer, description: "{{ doc('delay_days') }}"}
          - {name: share_settled, data_type: double, description: "Share of claims settled within `delay_days` of diagnosis."}

      - name: delay_grossing_up
        description: >-
          How far diagnoses exceed settlements under each distribution, if claims grow steadily. One row per curve and
          rate of growth.
        data_tests:
          - one_row_per:
              arguments:
                columns: [curve, growth]
        columns:
          - {name: curve, data_type: varchar, description: "{{ doc('curve') }}"}
          - {name: growth, data_type: double, description: "Yearly growth in claims."}
          - {name: grossing_up, data_type: double, description: "{{ doc('grossing_up') }}"}

      - name: delay_deciles
        description: >-
          The days by which each tenth of claims is settled, for every fit that converged. One row per subset, model
          and decile.
        data_tests:
          - one_row_per:
              arguments:
                columns: [subset, model, decile]
        columns:
          - {name: subset, data_type: varchar, description: "{{ doc('subset') }}"}
          - {name: factor, data_type: varchar, description: "{{ doc('factor') }}"}
          - {name: level, data_type: varchar, description: "{{ doc('level') }}"}
          - {name: model, data_type: varchar, description: "{{ doc('delay_model') }}"}
          - {name: decile, data_type: integer, description: "Tenths of claims settled, from 1 to 9."}
          - {name: delay_days, data_type: integer, description: "{{ doc('delay_days') }}"}

      - name: delay_goodness
        description: >-
          Actual and expected claims of the central sample, tail included, allowing for truncation. One row per curve
          and band of delay.
        data_tests:
          - one_row_per:
              arguments:
                columns: [curve, from_days]
        columns:
          - {name: curve, data_type: varchar, description: "{{ doc('curve') }}"}
          - {name: from_days, data_type: integer, description: "The shortest delay in the band."}
          - {name: to_days, data_type: integer, description: "The longest delay in the band; null for the last."}
          - {name: claims, data_type: double, description: "{{ doc('claims') }}"}
          - {name: expected_claims, data_type: double, description: "Claims that the curve expects in the band, given what each claim's period let us see."}

      - name: delay_regression
        description: >-
          An older name. Use `delay_terms`, which is what the results rest on. One Burr fit in which office, cause and
          band of sum assured each multiply the scale, for levels with 20 claims. One row per factor and level.
        data_tests:
          - one_row_per:
              arguments:
                columns: [factor, level]
        columns:
          - {name: factor, data_type: varchar, description: "{{ doc('factor') }}"}
          - {name: level, data_type: varchar, description: "{{ doc('level') }}"}
          - {name: claims, data_type: double, description: "{{ doc('claims') }}"}
          - {name: reference, data_type: boolean, description: "Whether this is the factor's commonest level, against which the others are measured."}
          - {name: delay_ratio, data_type: double, description: "Delays as a multiple of the reference level's, other factors being equal; null if the level cannot be told apart from others."}
          - {name: delay_ratio_lower, data_type: double, description: "Lower 95% limit of `delay_ratio`."}
          - {name: delay_ratio_upper, data_type: double, description: "Upper 95% limit of `delay_ratio`."}
          - {name: p_value, data_type: double, description: "{{ doc('delay_p_value') }}"}
