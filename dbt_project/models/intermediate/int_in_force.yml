models:
  - name: int_in_force
    description: A year's claims on the business in force at the investigation's end, on the basis without its trend.
    config:
      materialized: view
