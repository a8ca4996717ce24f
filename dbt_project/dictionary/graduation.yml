fields:
  age: {type: integer, description: "Exact age."}
  duration: {type: integer, description: "Completed years since commencement. A group's highest is its ultimate, and stands for all later ones."}
  table_name: {type: varchar, description: "The table's name: `own_`, then benefit type, sex, smoker status, L for lives and the year. In `graduation_comparisons`, the standard table."}
  mu: {type: double, description: "The force of diagnosis μ at the exact age, a year."}
  q: {type: double, description: "The chance of diagnosis in the year from the exact age, 1 - exp(-∫μ), with the duration held fixed."}
  lower: {type: double, description: "Lower 95% bound on `mu`; null where the rate is extrapolated."}
  upper: {type: double, description: "Upper 95% bound on `mu`; null where the rate is extrapolated."}
  extrapolated: {type: boolean, description: "True outside the graduated ages, where the rate rests on assumptions."}
  status: {type: varchar, description: "`graduated`, `pooled` (its own level on a shared shape) or `skipped`."}
  reason: {type: varchar, description: "Why the group was pooled or skipped, or why the option won or lost."}
  route: {type: varchar, description: "`likelihood`, `diagnosed` or `settled`; in `graduation_routes` also the `whittaker_henderson` check."}
  expected_claims: {type: double, description: "The claims that the finished table expects, counted as the route counts `claims`."}
  first_age: {type: integer, description: The youngest graduated age.}
  last_age: {type: integer, description: The oldest graduated age.}
  formula: {type: varchar, description: "`GM(r,s)`, of which Gompertz is `GM(0,2)`; or Whittaker-Henderson with its smoothing."}
  equation: {type: varchar, description: "The ultimate μ at the graduated ages, as fitted."}
  select_period: {type: integer, description: Years until rates are ultimate.}
  dispersion: {type: double, description: "The variance of the claims over their mean, which the intervals allow for; at least 1."}
  choice: {type: varchar, description: "`ages`, `formula`, `smoothing` or `select_period`."}
  option: {type: varchar, description: One answer to the choice.}
  chosen: {type: boolean, description: True for the option that was used.}
  parameters: {type: double, description: "Number of parameters; the effective number where there is smoothing."}
  deviance: {type: double, description: Poisson deviance of the fit.}
  aic: {type: double, description: "Deviance over the dispersion, plus twice the parameters. Compare it only within one choice."}
  crude_mu: {type: double, description: "The ultimate `mu` × `claims` / `expected_claims`: the crude rate with selection taken out."}
  crude_lower: {type: double, description: Lower 95% Poisson bound on `crude_mu`.}
  crude_upper: {type: double, description: Upper 95% Poisson bound on `crude_mu`.}
  standardised_deviation: {type: double, description: "Actual less expected claims, over their Poisson standard deviation."}
  test: {type: varchar, description: "`deviance`, `chi_square`, `standardised_deviations`, `signs`, `runs`, `serial_correlation`, `cumulative_deviations`, or `young_ages` and `old_ages` for the extension."}
  statistic: {type: double, description: The test's statistic.}
  degrees_of_freedom: {type: double, description: "Degrees of freedom, where the statistic is a chi-square."}
  p_value: {type: double, description: "The chance of so extreme a statistic if the graduation is right."}
  passed: {type: boolean, description: "True if `p_value` is at least 0.05; null with too few claims to test."}
  verdict: {type: varchar, description: The result in words.}
  select_factor: {type: double, description: "The fitted rate at this duration over the ultimate rate."}
  select_factor_lower: {type: double, description: Lower 95% bound on `select_factor`.}
  select_factor_upper: {type: double, description: Upper 95% bound on `select_factor`.}
  ratio_to_central: {type: double, description: "`mu` over the same fit's under the central delay distribution."}
  own_rate: {type: double, description: "The graduated q for the year of age on the investigation's age basis."}
  table_rate: {type: double, description: "The standard table's rate for the same year of age."}
  ratio_to_table: {type: double, description: "`own_rate` over `table_rate`."}
  own_select_factor: {type: double, description: "`own_rate` over the graduated ultimate rate."}
  table_select_factor: {type: double, description: "`table_rate` over the standard table's ultimate rate."}
  share_of_claims: {type: double, description: "The cause's share of the settled claims whose cause is known."}
  share_of_rates: {type: double, description: "The cause's share of the claims that the table expects at the graduated ages."}
marts:
  rates:
    grain: benefit type, sex, smoker status, cause, exact age and duration
    description: The finished tables. All causes run from age 18 to 110, with select rates to 65; single causes cover the graduated ages.
    columns: [benefit_type, sex, smoker, cause, age, duration, mu, q, lower, upper, extrapolated, table_name]
  graduations:
    grain: benefit type, sex and smoker status
    description: How each group was graduated, or why it was not. Claims and expected claims are over all ages.
    columns: [benefit_type, sex, smoker, table_name, status, reason, route, claims, expected_claims, first_age, last_age, formula, equation, select_period, dispersion]
  graduation_choices:
    grain: benefit type, sex, smoker status, cause, choice and option
    description: Each choice behind `rates`, with the options that lost.
    columns: [benefit_type, sex, smoker, cause, choice, option, chosen, reason, parameters, deviance, aic]
  graduation_routes:
    grain: benefit type, sex, smoker status, route, exact age and duration
    description: The three routes and the Whittaker-Henderson check at the graduated ages, before smokers are held above non-smokers. Each route has its own select period.
    columns: [benefit_type, sex, smoker, route, age, duration, mu, lower, upper]
  graduation_fit:
    grain: benefit type, sex, smoker status and age
    description: Crude against graduated ultimate rates at each age with exposure. Claims are those of all durations in the year of age; the first and last ages of the table include any beyond them.
    columns: [benefit_type, sex, smoker, age, claims, expected_claims, crude_mu, crude_lower, crude_upper, mu, lower, upper, standardised_deviation, extrapolated]
  graduation_tests:
    grain: benefit type, sex, smoker status and test
    description: The tests of each all-causes graduation, at the 5% level. A pooled group is tested with its pool.
    columns: [benefit_type, sex, smoker, test, statistic, degrees_of_freedom, p_value, passed, verdict]
  select_factors:
    grain: benefit type, sex, smoker status and duration
    description: The all-causes select factors. Merged durations share one.
    columns: [benefit_type, sex, smoker, duration, select_factor, select_factor_lower, select_factor_upper]
  graduation_sensitivities:
    grain: benefit type, sex, smoker status, delay scenario, exact age and duration
    description: The chosen model refitted under shorter and longer delays from diagnosis to settlement.
    columns: [benefit_type, sex, smoker, scenario, age, duration, mu, ratio_to_central]
  graduation_comparisons:
    grain: benefit type, sex, smoker status, standard table, age and duration
    description: The finished tables against each standard table, by age and by select shape, at the ages that the standard table has.
    columns: [benefit_type, sex, smoker, table_name, age, duration, own_rate, table_rate, ratio_to_table, own_select_factor, table_select_factor, extrapolated]
  graduation_causes:
    grain: benefit type, sex, smoker status and cause
    description: Reconciles the rates by cause with all causes. The cause `remaining` holds those with too few claims for rates of their own, so both shares add up to 1.
    columns: [benefit_type, sex, smoker, cause, claims, formula, share_of_claims, share_of_rates]
  imputed_stand_alone_rates:
    grain: sex, smoker status, exact age and duration
    description: Stand-alone rates imputed as the accelerated force for all causes less that for death, at the graduated ages.
    columns: [benefit_type, sex, smoker, age, duration, mu, q]
