fields:
  model: {type: varchar, description: "`main_effects` (every factor), `stepwise` (terms chosen by AIC) or `specified` (the interactions in the settings)."}
  factor: {type: varchar, description: "A factor, two joined by a colon for their interaction, or `intercept`."}
  level: {type: varchar, description: "The factor's value; for an interaction, the two joined by a colon, or the other factor's alone where one is office."}
  office: {type: varchar, description: "The office that the row is about; null if it is about no one office."}
  status:
    type: varchar
    description: >-
      `estimated`; `base`; `combined` (estimated, but it includes the effect of an aliased level); or, with no estimate,
      `aliased`, `no_claims`, `empty`, `left_out` or `undetermined`.
  estimate: {type: double, description: "The coefficient, on the log scale; 0 for a base level."}
  standard_error: {type: double, description: "Poisson standard error of the estimate."}
  p_value: {type: double, description: "Probability of so large an effect arising by chance: Wald for a level, likelihood ratio for a term."}
  relativity: {type: double, description: "exp(estimate): claims relative to the base level, other factors being equal."}
  lower: {type: double, description: Lower confidence limit of the relativity.}
  upper: {type: double, description: Upper confidence limit of the relativity.}
  one_way_relativity: {type: double, description: "`modelled_actual_over_expected` over that of the base level, ignoring other factors. Null for interactions."}
  actual: {type: double, description: "Claims, by age and duration at diagnosis."}
  expected: {type: double, description: Diagnoses expected by the table that would have settled inside the window.}
  actual_over_expected: {type: double, description: One-way actual over expected on all cells.}
  modelled_actual_over_expected: {type: double, description: One-way actual over expected on the cells that were fitted.}
  glm_actual_over_expected: {type: double, description: "The relativities of a factor, scaled to average the overall actual over expected. Null where it interacts or is aliased."}
  degrees_of_freedom: {type: integer, description: The independent parameters that the term adds.}
  deviance_change: {type: double, description: The change in deviance on dropping the term or taking the step.}
  aic_change: {type: double, description: "The change in deviance plus `[glm] penalty` for each parameter; below 0 is better."}
  step: {type: integer, description: "The order of the steps, from 1."}
  action: {type: varchar, description: "`add` or `drop`."}
  terms: {type: varchar, description: The factors and interactions in the model.}
  cells: {type: bigint, description: The number of cells fitted.}
  claims: {type: double, description: The claims in the cells fitted.}
  claims_without_expected: {type: double, description: "Claims in cells where none were expected, which cannot be fitted."}
  claims_left_out: {type: double, description: Claims in outlying blocks and thin levels that the settings left out.}
  parameters: {type: integer, description: The number of independent parameters.}
  deviance: {type: double, description: "Poisson deviance. Most cells have no claim, so only differences between models mean anything."}
  aic: {type: double, description: "Akaike's information criterion."}
  dispersion: {type: double, description: "Pearson's statistic over its degrees of freedom, on the blocks of `glm_residuals`; 1 for Poisson claims."}
  dispersion_degrees_of_freedom: {type: double, description: The degrees of freedom behind `dispersion`.}
  converged: {type: boolean, description: Whether the fit reached the maximum of the likelihood.}
  block: {type: varchar, description: "The levels, other than office, that the block's cells share."}
  fitted: {type: double, description: The claims that the model predicts.}
  residual: {type: double, description: "Standardised deviance residual, about standard normal; null where under one claim is fitted or the model fits the block by construction."}
  is_outlier: {type: boolean, description: "Whether `[glm] outlier_threshold` left the block out; its figures are then from the last fit that held it."}
  other_factor: {type: varchar, description: The second factor of the pair.}
  overlap: {type: double, description: "The largest share of any contrast in one factor that the other explains: their first canonical correlation, squared."}
  cramers_v: {type: double, description: "Cramér's V of expected claims: the association over all levels, from 0 to 1."}
  is_confounded: {type: boolean, description: "Whether `overlap` reaches `[glm] confounding_threshold`."}

marts:
  glm_coefficients:
    grain: model, factor and level (and office, for an interaction with office)
    description: Relativities from the Poisson model, beside one-way results. Rows with an `office` are confidential.
    columns: [model, factor, level, level_order, office, status, estimate, standard_error, p_value, relativity, lower, upper, one_way_relativity, actual, expected, actual_over_expected, modelled_actual_over_expected, glm_actual_over_expected]
  glm_deviance:
    grain: model and term
    description: Analysis of deviance. Each term that is not part of an interaction is dropped in turn, with the rest refitted.
    columns: [model, factor, degrees_of_freedom, deviance_change, aic_change, p_value]
  glm_steps:
    grain: step
    description: The path of the stepwise search from the main effects.
    columns: [step, action, factor, degrees_of_freedom, deviance_change, aic_change]
  glm_models:
    grain: model
    description: What each model holds and how well it fits.
    columns: [model, terms, cells, claims, claims_without_expected, claims_left_out, parameters, deviance, aic, dispersion, dispersion_degrees_of_freedom, converged]
  glm_residuals:
    grain: model, office and block
    description: Residuals of blocks of cells that are large enough to judge. Confidential.
    columns: [model, office, block, actual, expected, fitted, residual, is_outlier]
  glm_confounding:
    grain: pair of factors
    description: How far each pair of factors describes the same business.
    columns: [factor, other_factor, overlap, cramers_v, is_confounded]
