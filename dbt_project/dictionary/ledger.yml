fields:
  version: {type: integer, description: "Counts the files sent for the same office, kind and year, from 1."}
  last_year: {type: integer, description: The last year that the file covers.}
  sha256: {type: varchar, description: "The hash of the file's bytes, and its name under `archive/files`."}
  file_name: {type: varchar, description: The name that the file came with.}
  received_at: {type: timestamp, description: "When the file was taken, in UTC."}
  withdrawn_at: {type: timestamp, description: "When the submission was withdrawn, in UTC."}
  rows: {type: bigint, description: Records in the file; 0 if it could not be read.}
  set_aside: {type: bigint, description: Illegal rows of a file in effect that were tolerated and left out.}
  rows_in_effect: {type: bigint, description: Legal rows in the years for which the file is in effect.}
  rule: {type: varchar, description: The rule that was broken.}
  field: {type: varchar, description: "The field at fault, if one is."}
  value: {type: varchar, description: "The value at fault, as the office wrote it."}
  message: {type: varchar, description: What is wrong and what to do.}
  count: {type: bigint, description: "How many faults the row stands for. Beyond 1,000 for one rule and file, one row counts the rest."}
  is_open: {type: boolean, description: "Whether the file is in effect, or is rejected and not yet replaced."}
  missing: {type: varchar, description: The files that would complete the year.}
  opening_submission_id: {type: varchar, description: The census in effect at the start of the year.}
  closing_submission_id: {type: varchar, description: The census in effect at the end of the year.}
  policies_submission_id: {type: varchar, description: The policy file in effect. It is used in place of the censuses.}
  claims_submission_id: {type: varchar, description: The claims file in effect.}
marts:
  submissions:
    grain: version of a file
    description: Every file ever taken. `year` is the first year that it covers.
    fields:
      status: {type: varchar, description: "`accepted` (in effect), `rejected`, `superseded` or `withdrawn`."}
    columns: [submission_id, office, year, last_year, kind, version, sha256, file_name, received_at, withdrawn_at, rows, set_aside, rows_in_effect, status]
  findings:
    grain: finding
    description: What the checks found, in each file and across an office's files.
    fields:
      level: {type: varchar, description: "`illegal`, `suspect` or `warning`."}
    columns: [submission_id, office, year, kind, level, rule, source_row, field, value, message, count, is_open]
  office_years:
    grain: office and year
    description: The files behind each office-year, which trace any result to its submissions.
    fields:
      status: {type: varchar, description: "`complete`, `incomplete`, `excluded`, or `closing_census` where the last census only closes the year before."}
    columns: [office, year, status, missing, opening_submission_id, closing_submission_id, policies_submission_id, claims_submission_id]
