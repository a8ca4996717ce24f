models:
  - name: int_exposed_lives
    description: >-
      The lives of the office-year being built. Day k, from 0, weighs (weight + slope × k) / N from first_day up
      to end_day.
    config:
      tags: [exposure]
