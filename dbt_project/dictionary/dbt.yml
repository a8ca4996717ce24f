# The marts that dbt builds. Their SQL decides their columns and types.
fields:
  window_first_year: {description: "The first year of the observation window."}
  window_last_year: {description: "The last year of the observation window."}
  in_force: {description: "Lives in force at the start of the year."}
  offs: {description: "How many fewer of them are in force a year later."}
  off_rate: {description: "The share of lives assumed to leave in the year."}
  off_rate_source: {description: "`given` in the settings, `measured` in the first year of the window, or `limited` where the measure was unusable."}
  known_life_years: {description: "Exposure of the lives in the first census, from commencement."}
  synthetic_life_years: {description: "Exposure assumed for lives that left before the window."}
  known_amount_years: {description: "`known_life_years` weighted by sum assured."}
  synthetic_amount_years: {description: "`synthetic_life_years` weighted by sum assured."}
  policy_id: {description: "The office's reference for the policy."}
  date_of_birth: {description: "The life's date of birth."}
  commencement_date: {description: "When cover began."}
  sum_assured: {description: "The amount of cover."}
  claim_amount: {description: "The amount paid; by default, the sum assured."}
  diagnosis_date: {description: "The date of diagnosis, as given or estimated."}
  diagnosis_date_source: {description: "`actual`, or the rule that estimated it: `median`, `fixed` or `by_duration`."}
  notification_date: {description: "When the office was told."}
  admission_date: {description: "When the office admitted the claim."}
  settlement_date: {description: "The date of settlement, as given or estimated."}
  settlement_date_source: {description: "`actual` or `estimated`."}
  age_at_diagnosis: {description: "Age at diagnosis, on the investigation's basis."}
  duration_at_diagnosis: {description: "Completed years from commencement to diagnosis."}
  age_at_settlement: {description: "Age at settlement, on the investigation's basis."}
  duration_at_settlement: {description: "Completed years from commencement to settlement."}
  in_investigation: {description: "Whether the year is one of the investigation's."}
  has_rate: {description: "Whether the basis has rates for this business, which is otherwise left out of `experience`."}
  census_life_years: {description: "Exposure by the census method: half of each census, and half a year for each claim."}
  census_amount_years: {description: "`census_life_years` weighted by amount."}
  life_years_with_amount: {description: "The life-years whose sum assured is known."}
  age_band_order: {description: "Sorts the age bands."}
  duration_band_order: {description: "Sorts the duration bands."}
  ibns_error: {description: "The standard error of `diagnosed_with_ibns` that comes from estimating the development factors. It adds up as it stands."}
  expected_diagnosed_ultimate: {description: "`expected_diagnosed` at the ultimate rates."}
  expected_settled_ultimate: {description: "`expected_settled` at the ultimate rates."}
  step: {description: "`received`, a reason for leaving rows out, `used`, or the part of `used` that is outside the investigation or has no rate."}
  step_order: {description: "Sorts the steps."}
  step_type: {description: "`received`, `left_out`, `used` or `part_of_used`. Received is left out plus used."}
  records: {description: "Number of rows."}
  settled_by_diagnosis: {description: "Claims settled in the year, by age and duration at diagnosis (ASCd)."}
  settled_by_diagnosis_amount: {description: "`settled_by_diagnosis` weighted by amount; null where amounts are unknown."}
  settled: {description: "Claims settled in the year, by age and duration at settlement (ASCs)."}
  settled_amount: {description: "`settled` weighted by amount; null where amounts are unknown."}
  diagnosed: {description: "Claims diagnosed in the year and settled so far. An undated claim is shared among its possible dates."}
  diagnosed_amount: {description: "`diagnosed` weighted by amount; null where amounts are unknown."}
  diagnosed_with_ibns: {description: "`diagnosed`, developed to ultimate; null with no delay distribution."}
  diagnosed_with_ibns_amount: {description: "`diagnosed_with_ibns` weighted by amount; null where amounts are unknown."}
  expected_census: {description: "Census exposure × rate (EDC)."}
  expected_census_amount: {description: "`expected_census` weighted by amount; null where amounts are unknown."}
  expected_diagnosed: {description: "Day-count exposure × rate (EDC')."}
  expected_diagnosed_amount: {description: "`expected_diagnosed` weighted by amount; null where amounts are unknown."}
  expected_settled: {description: "Expected diagnoses of this and earlier years, carried to settlement (ESC); null with no delay distribution."}
  expected_settled_amount: {description: "`expected_settled` weighted by amount; null where amounts are unknown."}
  settled_amount_variance: {description: "The compound Poisson variance of `settled_amount`: the sum of each claim's square."}
  settled_by_diagnosis_amount_variance: {description: "The compound Poisson variance of `settled_by_diagnosis_amount`: the sum of each claim's square."}
  diagnosed_with_ibns_variance: {description: "The compound Poisson variance of `diagnosed_with_ibns`: the sum of each claim's square."}
  diagnosed_with_ibns_amount_variance: {description: "The compound Poisson variance of `diagnosed_with_ibns_amount`: the sum of each claim's square."}
  released_ae: {description: "`settled_by_diagnosis` over `expected_census`."}
  released_amount_ae: {description: "`released_ae` on amounts."}
  settled_ae: {description: "`settled` over `expected_settled`."}
  settled_amount_ae: {description: "`settled_ae` on amounts."}
  diagnosed_ae: {description: "`diagnosed_with_ibns` over `expected_diagnosed`."}
  diagnosed_amount_ae: {description: "`diagnosed_ae` on amounts."}
marts:
  windows:
    grain: "office, portfolio and window"
    description: "The observation windows: runs of consecutive complete years."
  off_rates:
    grain: "office, year and duration on 1 January, by year of commencement"
    description: "Lives in force and gone a year later. The off rate is `sum(offs) / sum(in_force)`."
  off_rates_by_factor:
    grain: "office, year, factor and level"
    description: "Off rates cut by each factor. Filter on one `factor` before adding up."
  prior_off_rates:
    grain: "office, portfolio, window and earlier year"
    description: "The off rates assumed before each window."
  prior_exposure:
    grain: "cell of factors before a window"
    description: "Exposure before each window, whose diagnoses may settle inside it."
  claims:
    grain: "claim"
    description: "Every claim in use, in any complete year. `year` is the year of settlement. `submission_id` and `source_row` trace it to the office's file."
  exposure:
    grain: "cell of factors"
    description: "Exposure in every complete year, whether or not the table has a rate for it."
  exposure_by_age:
    grain: "office, year, benefit type, sex, smoker status, age and duration"
    description: "`exposure` without the other factors."
  experience:
    grain: "cell of factors, in the investigation's years, that the basis has a rate for"
    description: "Actual and expected claims. Every measure adds up over any grouping."
  experience_by_band:
    grain: "office, year, benefit type, sex, smoker status, age band and duration band"
    description: "`experience` in far fewer rows."
  experience_by_factor:
    grain: "office, year, benefit type, sex, smoker status, factor and level"
    description: "`experience` once for each other factor. Filter on one `factor` before adding up."
  experience_by_table:
    grain: "table, cause, office, year, benefit type, sex, smoker status, age band and duration band"
    description: "Actual and expected claims against every standard table and each cause that it has rates for. Filter on one `table_name` and `cause` before adding up. It holds no exposure, so none is counted twice."
  sensitivities:
    grain: "scenario, office, year, benefit type, sex, smoker status, age band and duration band"
    description: "Settled and expected settled claims under other delay distributions and off rates. Filter on one `scenario` before adding up."
  claims_by_cause:
    grain: "office, year, benefit type, sex, smoker status, age band, cause and cancer site"
    description: "Claims by cause in the investigation's years, for the offices whose causes are known."
  reconciliation:
    grain: "office, year, kind of file and step"
    description: "Accounts for every row received. Rows that are not in effect count under the first year of their file."
  ae_by_group:
    grain: "benefit type, sex and smoker status"
    description: "Actual over expected on the three bases."
  ae_by_year:
    grain: "benefit type and year"
    description: "Actual over expected on the three bases."
  ae_by_office:
    grain: "office"
    description: "Actual over expected on the three bases."
  ae_by_band:
    grain: "benefit type, sex, smoker status, age band and duration band"
    description: "Actual over expected on the three bases."
  ae_by_factor:
    grain: "benefit type, factor and level"
    description: "Actual over expected on the three bases."
  ae_by_table:
    grain: "table, cause, benefit type, sex and smoker status"
    description: "Actual over expected on the three bases, against each standard table."
