models:
  - name: int_exposed_lives
    description: >-
      The lives of the office-year being built. Day k, from 0, weighs (weight + slope × k) / days_in_year from
      first_day up to end_day. `is_new_business` marks the rows that a census sees for the first time.
    config:
      tags: [exposure]
