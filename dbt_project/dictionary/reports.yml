fields:
  name: {type: varchar, description: The name of the investigation.}
  first_year: {type: integer, description: The first year of results.}
  last_year: {type: integer, description: The last year of results.}
  age_basis: {type: varchar, description: "`last` or `nearest` birthday."}
  simulated: {type: boolean, description: Whether the data came from the simulator.}
  code_version: {type: varchar, description: "The release of Quadrennium, and a hash of its code."}
  setting: {type: varchar, description: "The section and key, joined by dots."}
  value: {type: varchar, description: "The value in force, as JSON."}
  topic: {type: varchar, description: The part of the analysis that the note is about.}
  message: {type: varchar, description: "What was skipped or assumed, why, and which setting would change that."}
marts:
  investigation:
    grain: warehouse
    description: What this warehouse is, and the code that made it.
    columns: [name, first_year, last_year, age_basis, table_name, simulated, code_version, build_key]
  settings:
    grain: setting
    description: Every setting in force, defaults included, and the hash of each file that they name.
    columns: [setting, value]
  notes:
    grain: note
    description: What the run skipped or assumed. A note with an office is for that office and the secretariat only.
    columns: [topic, message, office]
