fields:
  basis: {type: varchar, description: "`released`, `settled` or `diagnosed`; for a reserve, `ibns` (unsettled) or `ibnr` (unreported)."}
  claims: {type: double, description: "The number of claims that the figure rests on, before any allowance for unsettled claims."}
  actual: {type: double, description: "Actual claims on the row's basis: a number, or an amount."}
  expected: {type: double, description: "Claims expected by the table, in the units of `actual`."}
  actual_over_expected: {type: double, description: "Actual over expected; null where nothing was expected."}
  lower: {type: double, description: "Lower confidence limit of the ratio or rate in the column before."}
  upper: {type: double, description: "Upper confidence limit of the same."}
  credibility: {type: double, description: "Limited-fluctuation credibility, from 0 to 1."}
  age_band_order: {type: integer, description: "Sorts age bands, with `all` last."}
  duration_band_order: {type: integer, description: "Sorts duration bands, with `all` last."}
  settled_by_diagnosis: {type: double, description: "Claims settled, by age and duration at diagnosis (ASCd)."}
  expected_census: {type: double, description: "Census exposure × rate (EDC)."}
  released_ratio: {type: double, description: "Actual over expected on the released basis (ASCd/EDC)."}
  expected_diagnosed: {type: double, description: "Day-count exposure × rate (EDC')."}
  settled: {type: double, description: "Claims settled, by age and duration at settlement (ASCs)."}
  expected_settled: {type: double, description: "Expected diagnoses, carried to settlement (ESC)."}
  settled_ratio: {type: double, description: "Actual over expected on the settled basis (ASCs/ESC)."}
  settled_over_released: {type: double, description: "`settled_ratio` over `released_ratio`."}
  census_life_years: {type: double, description: "Census exposure, in life-years."}
  census_amount_years: {type: double, description: "Census exposure weighted by sum assured."}
  day_count_over_census: {type: double, description: "`life_years` over `census_life_years`."}
  day_count_over_census_amount: {type: double, description: "`amount_years` over `census_amount_years`."}
  business: {type: varchar, description: "`all`, or `with_rate` where the factor is cut only for business that the table has a rate for."}
  share: {type: double, description: "The row's share of the total that the mart's description names."}
  average_age: {type: double, description: "Mean of age in whole years, weighted by life-years."}
  average_duration: {type: double, description: "Mean of completed years since commencement, weighted by life-years."}
  average_sum_assured: {type: double, description: "Mean sum assured of the lives that have one, weighted by life-years."}
  observable_life_years: {type: double, description: "Exposure × the chance that a claim diagnosed in it settles in the years observed."}
  crude_rate: {type: double, description: Diagnoses per life-year.}
  table_rate: {type: double, description: "The standard table's rate; over several durations, weighted by exposure."}
  settled_amount: {type: double, description: "The amount of the claims settled, where it is known."}
  diagnosed_with_ibns: {type: double, description: "Claims diagnosed, developed to ultimate."}
  is_basis: {type: boolean, description: Whether this is the table that `experience` uses.}
  non_smoker_claims: {type: double, description: "Non-smokers' claims; `claims` holds smokers'."}
  relative_to_table: {type: double, description: "Smokers' actual over expected, divided by non-smokers'. It is 1 where the table's own differential holds."}
  table_differential: {type: double, description: "The table's smoker rates over its non-smoker rates, on smokers' exposure."}
  differential: {type: double, description: "Smokers' claim rates over non-smokers' at the same ages and durations: `relative_to_table` × `table_differential`."}
  ultimate_band: {type: varchar, description: "The highest duration band with exposure, which stands for the ultimate."}
  actual_over_ultimate: {type: double, description: "Actual claims over those expected at the table's ultimate rates."}
  table_over_ultimate: {type: double, description: "The table's own select pattern: expected claims over those at its ultimate rates."}
  relative_to_ultimate: {type: double, description: "`actual_over_ultimate` over its value in `ultimate_band`."}
  lives_ratio: {type: double, description: "Actual over expected on lives, for the business that has amounts."}
  amounts_ratio: {type: double, description: Actual over expected on amounts.}
  amounts_over_lives: {type: double, description: "`amounts_ratio` over `lives_ratio`: above 1, larger policies claim more often."}
  offices: {type: integer, description: The number of offices compared or pooled.}
  rank: {type: integer, description: "The office's place by actual over expected; 1 is the lightest."}
  pool_actual_over_expected: {type: double, description: "Actual over expected of all the offices, this one included."}
  relative_to_pool: {type: double, description: "The office's actual over expected, divided by the pool's."}
  reindexed: {type: double, description: "The office's actual over expected for the cause, divided by its own for all causes."}
  funnel_lower: {type: double, description: "An office of this size that shared the pool's experience would seldom have actual over expected below this."}
  funnel_upper: {type: double, description: "It would seldom have actual over expected above this."}
  p_value: {type: double, description: "Two-sided probability of so large a difference from the other offices arising by chance."}
  verdict: {type: varchar, description: "`lighter`, `heavier` or `in_line`; null with no other office or no claims to test by."}
  yearly_change: {type: double, description: "The fitted yearly change in actual over expected; 0.02 is 2% a year heavier."}
  investigation: {type: varchar, description: The name given to the other investigation.}
  other_table_name: {type: varchar, description: "The table that the other investigation used; null if it does not say."}
  other_actual_over_expected: {type: double, description: "The other investigation's actual over expected."}
  relative_to_other: {type: double, description: "This investigation's actual over expected, divided by the other's; null where the tables are known to differ."}
  best_estimate: {type: double, description: "Actual over expected, rounded up."}
  margin: {type: double, description: "The margin for variation, as a share of the best estimate."}
  deterioration: {type: double, description: The yearly rise allowed for.}
  deterioration_years: {type: double, description: Years from the middle of the experience to the end of `valuation_year`.}
  valuation_year: {type: integer, description: The figure holds at the end of this year.}
  valuation_factor: {type: double, description: "The multiple of the table: best estimate × (1 + margin) × (1 + deterioration) ^ years."}
  best_estimate_rate: {type: double, description: "The table's rate × the best estimate, at most 1."}
  valuation_rate: {type: double, description: "The table's rate × the valuation factor, at most 1."}
  reserve: {type: double, description: "Claims diagnosed in the year that the chain ladder expects still to come: a number, or an amount."}
  valuation_reserve: {type: double, description: "The reserve × (1 + deterioration) ^ years."}
  notified: {type: double, description: "Claims notified in the year that have since been settled."}
  expected_notified: {type: double, description: "Expected diagnoses × the share of the office's settled claims that have a notification date."}
  notified_over_expected: {type: double, description: "`notified` over `expected_notified`."}
  is_provisional: {type: boolean, description: "True until every office in the row has two later years of settlements: the count is too low and will rise."}
  notification_delay_days: {type: double, description: "Mean days from diagnosis to notification, for claims settled in the year with both dates."}
  settlement_delay_days: {type: double, description: "Mean days from diagnosis to settlement, for claims settled in the year with both dates."}
  with_notification_delay: {type: double, description: The number of claims behind `notification_delay_days`.}
  settled_with_delay: {type: double, description: The number of claims behind `settlement_delay_days`.}
  off_rate: {type: double, description: "The share of lives in force at the start of the year that had gone by its end."}

marts:
  actual_expected:
    grain: benefit type, sex, smoker status, factor, level, basis and measure
    description: >-
      Actual over expected, cut by one factor at a time; the factor `all` gives the totals. Benefit type, sex and
      smoker status each have `all` rows too, so filter this mart and never sum it.
    columns: [benefit_type, sex, smoker, factor, level, level_order, basis, measure, claims, actual, expected, actual_over_expected, lower, upper, credibility]
  age_duration_results:
    grain: benefit type, sex, smoker status, age band, duration band, basis and measure
    description: Actual over expected by age band and duration. Each of the first five keys has `all` rows.
    columns: [benefit_type, sex, smoker, age_band, age_band_order, duration_band, duration_band_order, basis, measure, claims, actual, expected, actual_over_expected, lower, upper, credibility]
  adjusted_results:
    grain: benefit type, sex, smoker status, duration band and age band
    description: >-
      The released and settled bases side by side, on lives, in the eight columns of CMI Working Paper 33, Appendix C.
      Each key has `all` rows.
    columns: [benefit_type, sex, smoker, duration_band, duration_band_order, age_band, age_band_order, settled_by_diagnosis, expected_census, released_ratio, expected_diagnosed, settled, expected_settled, settled_ratio, settled_over_released]
  exposure_methods:
    grain: benefit type, sex, smoker status, factor and level
    description: Census exposure reconciled with day-count exposure, for all business. The first three keys have `all` rows.
    columns: [benefit_type, sex, smoker, factor, level, level_order, census_life_years, life_years, day_count_over_census, census_amount_years, amount_years, day_count_over_census_amount]
  exposure_profile:
    grain: benefit type, sex, smoker status, factor and level
    description: >-
      How exposure is spread, with averages. `share` is of life-years over the factor's levels. The first three keys
      have `all` rows.
    columns: [benefit_type, sex, smoker, factor, level, level_order, business, life_years, share, amount_years, average_sum_assured, average_age, average_duration]
  crude_rates:
    grain: benefit type, sex, smoker status, duration band and age
    description: >-
      Crude rates of diagnosis with exact limits, beside the table, as in CMI Working Paper 58, Appendix B. Duration
      band has `all` rows.
    columns: [benefit_type, sex, smoker, duration_band, duration_band_order, age, claims, observable_life_years, crude_rate, lower, upper, table_rate]
  cause_results:
    grain: benefit type, sex, smoker status, age band and cause
    description: >-
      Claims and crude rates by cause, for offices whose causes are known. `share` is of settled claims over all causes.
      The first four keys have `all` rows. Results against cause-specific rates are in `table_results`.
    columns: [benefit_type, sex, smoker, age_band, age_band_order, cause, settled, settled_amount, share, diagnosed_with_ibns, crude_rate, lower, upper]
  cancer_sites:
    grain: benefit type, sex, smoker status, age band and cancer site
    description: >-
      Settled cancer claims by site. `share` is of the cancers whose site is known. The first four keys have `all` rows.
    columns: [benefit_type, sex, smoker, age_band, age_band_order, cancer_site, settled, settled_amount, share]
  table_results:
    grain: table, cause, benefit type, sex, smoker status, factor, level, basis and measure
    description: >-
      Actual over expected against every standard table, for all causes, each cause it has rates for, and
      `all_but_death`. Benefit type, sex and smoker status have `all` rows.
    columns: [table_name, is_basis, cause, benefit_type, sex, smoker, factor, level, level_order, basis, measure, claims, actual, expected, actual_over_expected, lower, upper, credibility]
  smoker_differentials:
    grain: benefit type, sex, factor, level, basis and measure
    description: Smokers' experience over non-smokers', overall (factor `all`) and by year, age band and duration band.
    columns: [benefit_type, sex, factor, level, level_order, basis, measure, claims, non_smoker_claims, relative_to_table, table_differential, differential, lower, upper]
  select_patterns:
    grain: benefit type, sex, smoker status, duration band and basis
    description: Experience on lives at each duration relative to the ultimate. The first three keys have `all` rows.
    columns: [benefit_type, sex, smoker, duration_band, duration_band_order, basis, ultimate_band, claims, actual_over_ultimate, table_over_ultimate, relative_to_ultimate, lower, upper]
  amounts_over_lives:
    grain: benefit type, sex, smoker status, factor, level and basis
    description: Results on amounts over results on lives, for the same business. The first three keys have `all` rows.
    columns: [benefit_type, sex, smoker, factor, level, level_order, basis, claims, lives_ratio, amounts_ratio, amounts_over_lives, lower, upper]
  office_results:
    grain: cause, benefit type, sex, smoker status, office, basis and measure
    description: >-
      Offices ranked and tested against the pool. Confidential. The first four keys have `all` rows, but single causes
      are always split by benefit type and never by smoker status.
    columns: [cause, benefit_type, sex, smoker, office, basis, measure, claims, actual, expected, actual_over_expected, lower, upper, credibility, rank, offices, pool_actual_over_expected, relative_to_pool, reindexed, funnel_lower, funnel_upper, p_value, verdict]
  trends:
    grain: benefit type, sex, smoker status, year, basis and measure
    description: Actual over expected by year, for offices present in every year. The first three keys have `all` rows.
    columns: [benefit_type, sex, smoker, year, basis, measure, offices, claims, actual, expected, actual_over_expected, lower, upper, credibility]
  trend_slopes:
    grain: benefit type, sex, smoker status, basis and measure
    description: A constant yearly change fitted to `trends`.
    columns: [benefit_type, sex, smoker, basis, measure, offices, claims, yearly_change, lower, upper]
  comparisons:
    grain: other investigation and its table, benefit type, sex, smoker status, age band, duration band, basis and measure
    description: This investigation beside others, in the cells that they publish. A key that they do not split by is `all`.
    columns: [investigation, other_table_name, table_name, benefit_type, sex, smoker, age_band, age_band_order, duration_band, duration_band_order, basis, measure, claims, actual_over_expected, lower, upper, other_actual_over_expected, relative_to_other]
  valuation_basis:
    grain: benefit type, sex and smoker status
    description: The multiple of the standard table to value with, built up from the experience and the `[valuation]` settings.
    columns: [benefit_type, sex, smoker, table_name, basis, measure, claims, actual_over_expected, best_estimate, margin, deterioration, deterioration_years, valuation_year, valuation_factor]
  valuation_rates:
    grain: benefit type, sex, smoker status, age and duration
    description: >-
      The valuation basis as a table of rates; the highest duration is the ultimate. For each year after
      `valuation_year`, multiply by 1 + `deterioration`.
    columns: [benefit_type, sex, smoker, age, duration, table_rate, best_estimate_rate, valuation_rate, valuation_year, deterioration]
  valuation_reserves:
    grain: basis, measure and year of diagnosis
    description: Reserves for unsettled and for unreported claims. `ibns` includes `ibnr`, so never add the two.
    columns: [basis, measure, year, reserve, deterioration, deterioration_years, valuation_reserve]
  annual_review:
    grain: benefit type, sex, smoker status, factor (`all` or `office`), level and year
    description: >-
      Claims by year of notification against the table. Only settled claims are sent, so recent years are incomplete.
      The first three keys have `all` rows.
    columns: [benefit_type, sex, smoker, factor, level, level_order, year, notified, expected_notified, notified_over_expected, lower, upper, is_provisional]
  annual_indicators:
    grain: factor (`all` or `office`), level and year
    description: Mean delays of the claims settled in each year, and persistency.
    columns: [factor, level, level_order, year, settled, with_notification_delay, notification_delay_days, settled_with_delay, settlement_delay_days, off_rate]
