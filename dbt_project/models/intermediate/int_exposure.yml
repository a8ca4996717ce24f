models:
  - name: int_exposure
    description: Day-count or per-policy exposure, half of each census and the closing one whole, by cell of factors.
    config:
      tags: [exposure]
    data_tests:
      - always:
          name: exposure_is_positive_at_a_real_age_and_duration
          arguments:
            condition: life_years >= 0 and life_years + census_life_years > 0 and least(age, duration) >= 0
