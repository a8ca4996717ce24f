# Columns that several marts share. A mart's own file adds the rest, and is looked in first.
fields:
  office: {type: varchar, description: "The contributing office: the name of its inbox folder."}
  portfolio: {type: varchar, description: "The part of the office's business that has its own observation windows; `all` where the office names none."}
  year: {type: integer, description: Calendar year.}
  benefit_type: {type: varchar, description: "`accelerated`, `stand_alone` or `life` (death only)."}
  sex: {type: varchar, description: "`male` or `female`."}
  smoker: {type: varchar, description: "`non_smoker`, `smoker` or `unknown`."}
  sales_channel: {type: varchar, description: "`bancassurer`, `direct`, `ifa`, `other` or `unknown`."}
  product_type: {type: varchar, description: "`level_term`, `decreasing_term`, `other_term`, `endowment`, `whole_of_life` or `unknown`."}
  policy_type: {type: varchar, description: "`single`, `joint`, `dual` or `unknown`."}
  sum_assured_band: {type: varchar, description: "Band of the sum assured, from the `[bands]` settings, or `unknown`."}
  commencement_band: {type: varchar, description: "Band of the year of commencement, from the `[bands]` settings."}
  age: {type: integer, description: "Age in whole years, on the investigation's age basis."}
  duration: {type: integer, description: Completed years since commencement.}
  age_band: {type: varchar, description: "Band of age, from the `[bands]` settings."}
  duration_band: {type: varchar, description: "Band of duration, from the `[bands]` settings."}
  cause: {type: varchar, description: "Cause of claim; `all` for all causes together."}
  cancer_site: {type: varchar, description: "Site of a cancer, as the office gave it."}
  factor: {type: varchar, description: The rating factor that the row is cut by.}
  level: {type: varchar, description: The value of the factor.}
  level_order: {type: integer, description: Sorts the levels of a factor into their natural order.}
  measure: {type: varchar, description: "`lives` or `amounts`."}
  table_name: {type: varchar, description: The name of the standard table.}
  scenario: {type: varchar, description: "The assumption that is varied; `central` for none."}
  claim_id: {type: bigint, description: Identifies a claim within this warehouse.}
  claims: {type: double, description: Number of claims.}
  life_years: {type: double, description: "Day-count or per-policy exposure, in life-years."}
  amount_years: {type: double, description: "Life-years weighted by sum assured; null without sums assured."}
  submission_id: {type: varchar, description: "Names a version of a file: office, kind, years and version."}
  source_row: {type: integer, description: The row number as the office sees it in its own file.}
  kind: {type: varchar, description: "`inforce`, `claims` or `policies`."}
  build_key: {type: varchar, description: A hash of all that the rows were made from. It changes when they are rebuilt.}
  is_basis: {type: boolean, description: "Whether this is the table of `[table]`, which `experience` uses."}
  outside_table: {type: boolean, description: "Whether the age is beyond the table's, and takes the nearest age's rate."}
