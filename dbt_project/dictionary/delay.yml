fields:
  diagnosis_share: {type: double, description: Share of claims with a date of diagnosis.}
  notification_share: {type: double, description: Share of claims with a date of notification.}
  admission_share: {type: double, description: Share of claims with a date of admission.}
  settlement_share: {type: double, description: Share of claims with an actual date of settlement.}
  dated_share: {type: double, description: "Share of claims with actual dates of both diagnosis and settlement, or of diagnosis and notification on the `ibnr` basis."}
  dates: {type: varchar, description: "The two dates of claim, such as `diagnosis_to_settlement`."}
  mean_days: {type: double, description: Mean number of days.}
  mean_days_error: {type: double, description: "Standard error of `mean_days`."}
  deviation_days: {type: double, description: Standard deviation of the number of days.}
  lower_quartile_days: {type: double, description: Lower quartile of the number of days.}
  median_days: {type: double, description: "Median number of days; whole days for a distribution."}
  upper_quartile_days: {type: double, description: Upper quartile of the number of days.}
  basis: {type: varchar, description: "`ibns` (diagnosis to settlement) or `ibnr` (diagnosis to notification)."}
  fault_line: {type: varchar, description: "Why a new period starts with this year: `window_start`, `step_change`, `thinly_dated` (in this year or the last) or `given`; otherwise null."}
  period_first_year: {type: integer, description: "First year of the observation period; null if the year is too thinly dated to use."}
  period_last_year: {type: integer, description: "Last year of the observation period; null if the year is too thinly dated to use."}
  weight: {type: double, description: "What a dated claim counts for: 1, unless the share of dated claims drifts within its period."}
  step: {type: varchar, description: "`fitted`, or the first reason for leaving a claim out: `missing_dates`, `other_benefit_type`, `same_day`, `duplicate`, `thinly_dated` or `in_tail`. `settled` is their total."}
  step_order: {type: integer, description: Sorts the steps into the order in which they are taken.}
  delay_days: {type: integer, description: Whole days from diagnosis to settlement.}
  shortest_days: {type: integer, description: The shortest delay with which the claim could have been in the sample.}
  longest_days: {type: integer, description: The longest delay with which the claim would have been settled in its period.}
  subset: {type: varchar, description: "`all` (the central sample), `without_deaths`, `causes_reweighted`, a factor and level such as `sex=male` (offices are numbered), or `given` for the settings."}
  model: {type: varchar, description: "`burr`, `lognormal`, `gb2` or `none`."}
  in_use: {type: boolean, description: Whether any results use this distribution.}
  converged: {type: boolean, description: "Whether the fit reached a maximum of the likelihood; null where nothing was to be fitted."}
  message: {type: varchar, description: "Why there is no fit, or what is unusual about it."}
  alpha: {type: double, description: Shape parameter α of the Burr or GB2.}
  alpha_error: {type: double, description: Standard error of α.}
  alpha_lower: {type: double, description: "Lower 95% limit of α, taken on the log scale."}
  alpha_upper: {type: double, description: "Upper 95% limit of α, taken on the log scale."}
  lambda: {type: double, description: "Parameter λ of the Burr or GB2, for delays in days: the scale to the power γ."}
  lambda_error: {type: double, description: Standard error of λ.}
  lambda_lower: {type: double, description: "Lower 95% limit of λ, taken on the log scale."}
  lambda_upper: {type: double, description: "Upper 95% limit of λ, taken on the log scale."}
  gamma: {type: double, description: Shape parameter γ of the Burr or GB2.}
  gamma_error: {type: double, description: Standard error of γ.}
  gamma_lower: {type: double, description: "Lower 95% limit of γ, taken on the log scale."}
  gamma_upper: {type: double, description: "Upper 95% limit of γ, taken on the log scale."}
  scale_days: {type: double, description: "Scale of the distribution: λ^(1/γ), or the lognormal's median."}
  scale_days_error: {type: double, description: Standard error of the scale.}
  tau: {type: double, description: "The GB2's third shape parameter τ, which is 1 in the Burr."}
  tau_error: {type: double, description: Standard error of τ.}
  sigma: {type: double, description: "The lognormal's σ."}
  sigma_error: {type: double, description: Standard error of σ.}
  tail_share: {type: double, description: "Share of claims still unsettled at `line_from_day`."}
  tail_share_error: {type: double, description: "Standard error of `tail_share`."}
  tail_identified: {type: boolean, description: "Whether `tail_share_error` is at most 0.02, with at most a tenth of the distribution beyond the longest delay fitted."}
  log_likelihood: {type: double, description: The log-likelihood at its maximum.}
  aic: {type: double, description: "Akaike's information criterion. Compare it only within one subset; lower is better."}
  p_value: {type: double, description: "For a fit, that of Pearson's test over bands of delay; for a level, that of Wald's test against the reference."}
  scenario: {type: varchar, description: "`central`; `short`, `mid_short`, `mid_long` or `long`; or `error_1` and so on, whose squared effects on a result sum to its variance."}
  line_from_day: {type: integer, description: The day from which the distribution runs in a straight line to 1.}
  last_day: {type: integer, description: The day by which every claim is settled.}
  curve: {type: varchar, description: "`crude`, `ratio` (the ratio method), a fitted model, `given`, or a scenario from `short` to `long`."}
  share_settled: {type: double, description: "Share of claims settled within `delay_days` of diagnosis."}
  growth: {type: double, description: Yearly growth in claims.}
  grossing_up: {type: double, description: "Claims diagnosed over claims settled, less 1."}
  decile: {type: integer, description: "Tenths of claims settled, from 1 to 9."}
  from_days: {type: integer, description: The shortest delay in the band.}
  to_days: {type: integer, description: "The longest delay in the band; null for the last."}
  expected_claims: {type: double, description: "Claims that the curve expects in the band, given what each claim's period let us see."}
  reference: {type: boolean, description: "Whether this is the factor's commonest level, against which the others are measured."}
  delay_ratio: {type: double, description: "Delays as a multiple of the reference level's, other factors being equal; null if the level cannot be told apart from others."}
  delay_ratio_lower: {type: double, description: "Lower 95% limit of `delay_ratio`."}
  delay_ratio_upper: {type: double, description: "Upper 95% limit of `delay_ratio`."}

marts:
  date_completeness:
    grain: factor and level
    description: How often each date of claim is given, by office, year of settlement, cause and duration at settlement.
    columns: [factor, level, claims, diagnosis_share, notification_share, admission_share, settlement_share, dated_share]
  date_intervals:
    grain: factor, level and pair of dates
    description: Crude intervals between the dates of claim, where both are given. They understate the delays of a growing book.
    columns: [factor, level, dates, claims, mean_days, deviation_days, lower_quartile_days, median_days, upper_quartile_days]
  observation_periods:
    grain: basis, office, portfolio and year of settlement
    description: Each window, cut at its fault lines into the periods that the delay fit and the triangles treat as consistent.
    columns: [basis, office, portfolio, year, claims, dated_share, fault_line, period_first_year, period_last_year, weight]
  delay_waterfall:
    grain: step
    description: From all settled claims to those in the central fit, as in Table 4.3 of CMI Working Paper 33.
    columns: [step_order, step, claims]
  delay_sample:
    grain: claim
    description: Whether each claim is in the central fit, with its delay and the limits within which it could be seen.
    columns: [claim_id, step, delay_days, shortest_days, longest_days, weight]
  delay_fits:
    grain: subset and model
    description: >-
      Fits of the delay from diagnosis to settlement. Subset `all` with model `burr` is the central fit, and `in_use`
      marks what the results rest on. A subset that could not be fitted has a message and no parameters.
    columns: [
      subset, factor, level, level_order, model, in_use, claims, converged, message,
      alpha, alpha_error, alpha_lower, alpha_upper, lambda, lambda_error, lambda_lower, lambda_upper,
      gamma, gamma_error, gamma_lower, gamma_upper, scale_days, scale_days_error, tau, tau_error, sigma, sigma_error,
      median_days, mean_days, mean_days_error, tail_share, tail_share_error, tail_identified, log_likelihood, aic, p_value,
    ]
  delay_basis:
    grain: office, benefit type and scenario
    description: >-
      The distributions in use. Rows with no office hold for every office without its own, and benefit type `all` for
      every type without its own. There are no rows if no delay was fitted or given.
    columns: [office, benefit_type, scenario, subset, model, scale_days, alpha, gamma, tau, sigma, line_from_day, last_day]
  delay_curves:
    grain: curve and day
    description: The crude, ratio-method and fitted distributions side by side.
    columns: [curve, delay_days, share_settled]
  delay_grossing_up:
    grain: curve and rate of growth
    description: How far diagnoses exceed settlements under each distribution, if claims grow steadily.
    columns: [curve, growth, grossing_up]
  delay_deciles:
    grain: subset, model and decile
    description: The days by which each tenth of claims is settled, for every fit that converged.
    columns: [subset, factor, level, model, decile, delay_days]
  delay_goodness:
    grain: curve and band of delay
    description: Actual and expected claims of the central sample, tail included, allowing for truncation.
    columns: [curve, from_days, to_days, claims, expected_claims]
  delay_regression:
    grain: factor and level
    description: One Burr fit in which office, cause and band of sum assured each multiply the scale.
    columns: [factor, level, claims, reference, delay_ratio, delay_ratio_lower, delay_ratio_upper, p_value]
  # These two are here because in development.yml `factor` is a link ratio.
