fields:
  rate: {type: double, description: The rate that multiplies exposure.}
  ultimate_rate: {type: double, description: The rate at the same age and the ultimate duration.}
marts:
  table_rates:
    grain: table, cause, benefit type, sex, smoker status, age and duration
    description: The standard tables as they are applied, on the investigation's age basis. The highest duration is the ultimate.
    columns: [table_name, is_basis, cause, benefit_type, sex, smoker, age, duration, rate, ultimate_rate, outside_table]
