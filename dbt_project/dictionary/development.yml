fields:
  diagnosis_date: {type: date, description: "Date of diagnosis, actual or estimated; null if the rule had no delay to estimate it from."}
  diagnosis_date_source: {type: varchar, description: "`actual`, or the rule that estimated it: `median`, `fixed` or `by_duration`."}
  year: {type: integer, description: Calendar year of diagnosis.}
  share: {type: double, description: "The chance that the claim was diagnosed in this cell. A claim's shares sum to 1."}
  basis: {type: varchar, description: "`ibns` (incurred but not settled) or `ibnr` (incurred but not reported)."}
  development_year: {type: integer, description: "Calendar years from diagnosis, counting the year of diagnosis as 1."}
  to_ultimate: {type: double, description: "What takes claims seen so far to all that there will be; null if the tail is unknown."}
  to_ultimate_amount: {type: double, description: "`to_ultimate` for amounts; null without amounts."}
  to_ultimate_error: {type: double, description: "Standard error of `to_ultimate` for lives, from having to estimate it."}
  to_ultimate_earlier: {type: double, description: "`to_ultimate` with each period's last year left out of the link ratios. For `ibnr` that year lacks the claims still open."}
  factor_source: {type: varchar, description: "`triangle`; `delay` beyond it; or `lives` for amounts with no link ratio of their own."}
  period: {type: varchar, description: "`year`, `quarter` or `month`."}
  origin_date: {type: date, description: The first day of the period of diagnosis.}
  development: {type: integer, description: "Periods from diagnosis, counting the period of diagnosis as 1."}
  incremental: {type: double, description: Claims or amounts that came in this period of development.}
  cumulative: {type: double, description: "Claims or amounts so far, of the offices observed in this cell."}
  previous_cumulative: {type: double, description: "The same offices' total a period earlier. A link ratio is the sum of `cumulative` over the sum of this."}
  settled: {type: double, description: "Claims diagnosed and settled so far; their amount if the measure is `amounts`."}
  ultimate: {type: double, description: "All claims diagnosed, settled or not."}
  reserve: {type: double, description: "Claims still to be settled (`ibns`), or the part of them still to be reported (`ibnr`)."}
  mack_error: {type: double, description: "Mack's standard error of the reserve, for the links in the triangle; null if they are too few."}
  poisson_error: {type: double, description: "Standard error of the reserve if counts are Poisson, tail included; null for amounts."}
  valuation_year: {type: integer, description: The year at whose end the earlier valuation stands.}
  settled_since: {type: double, description: Claims settled after the valuation.}
  expected_since: {type: double, description: "Claims that the valuation's factors expected over the same years."}
  incremental_ratio: {type: double, description: Claims settled in the next development year over those settled in this one.}
  claim_type: {type: varchar, description: "`death` or `critical_illness`."}
  from_months: {type: integer, description: The fewest whole months from commencement to settlement in the band.}
  delay_days: {type: integer, description: Whole days from diagnosis to settlement.}
  grossing_up: {type: double, description: "Claims diagnosed over claims settled, less 1."}
  diagnosed: {type: double, description: "Claims diagnosed in the investigation's years, inside their window, and settled so far."}
  diagnosed_with_ibns: {type: double, description: "`diagnosed`, developed to ultimate."}
  adjustment: {type: double, description: "`diagnosed_with_ibns` over `settled`."}
  pattern: {type: varchar, description: "Whose incremental ratios are used: `common` (all claims) or the level's `own`."}
marts:
  claim_dates:
    grain: claim
    description: One date of diagnosis for each claim, and where it came from.
    columns: [claim_id, diagnosis_date, diagnosis_date_source]
  claim_diagnoses:
    grain: claim, and year, age and duration at diagnosis
    description: >-
      Where each claim was diagnosed, with the factors that develop it from the end of its window. A dated claim has one
      row, and an undated one is spread over many. A claim with no date and no estimate has none.
    columns: [claim_id, year, age, duration, share, to_ultimate, to_ultimate_amount, to_ultimate_error]
  delays_by_duration:
    grain: type of claim and band of duration at settlement
    description: The mean delays that the `by_duration` rule subtracts, when that rule is chosen.
    columns: [claim_type, from_months, claims, delay_days]
  triangles:
    grain: basis, measure, period, origin and development
    description: Dated claims diagnosed inside their observation period. A cell that no office observed has no row.
    columns: [basis, measure, period, origin_date, development, incremental, cumulative, previous_cumulative]
  development_factors:
    fields:
      factor: {type: double, description: The link ratio from the end of this development year to the end of the next.}
    grain: basis, measure and development year
    description: Volume-weighted chain ladder factors, continued beyond the triangle by the delay distribution.
    columns: [basis, measure, development_year, factor, to_ultimate, to_ultimate_error, to_ultimate_earlier, factor_source]
  unsettled_claims:
    grain: basis, measure and year of diagnosis
    description: Claims of the investigation's years that are still to come, undated claims included. Errors do not add up.
    columns: [basis, measure, year, settled, ultimate, reserve, mack_error, poisson_error]
  unsettled_totals:
    grain: basis and measure
    description: The totals of `unsettled_claims`, with errors that allow for the factors that the years share.
    columns: [basis, measure, settled, ultimate, reserve, mack_error, poisson_error]
  run_off:
    grain: basis, measure and year of diagnosis
    description: >-
      Dated claims settled since an earlier valuation, against what its factors projected, as in section 4.5 of the Irish
      report. Here `settled` is as at the valuation.
    columns: [basis, measure, valuation_year, year, settled, settled_since, expected_since]
  incremental_ratios:
    grain: development year
    description: The common pattern behind `grossing_up_factors`, for lives.
    columns: [development_year, incremental_ratio]
  adjustment_factors:
    fields: &in_the_years
      settled: {type: double, description: "Claims settled in the investigation's years, by age and duration at diagnosis; their amount if the measure is `amounts`."}
      reserve: {type: double, description: Claims diagnosed and still to be settled.}
    grain: measure, factor and level
    description: >-
      What takes claims settled to claims diagnosed in each category, by the chain ladder, as in section 4.4 of the Irish
      report. Year is of settlement for `settled`, and of diagnosis for the rest.
    columns: [factor, level, measure, settled, diagnosed, diagnosed_with_ibns, adjustment]
  grossing_up_factors:
    fields: *in_the_years
    grain: factor, level and pattern
    description: The same step for lives by incremental ratios, as in the CMI's slides of 2005.
    columns: [factor, level, pattern, settled, diagnosed, reserve, grossing_up]
