# The examples of CMI Working Paper 33, section 7. Days of the year count from 0.
unit_tests:
  - name: exposure_before_the_window_is_scaled_up_for_offs
    description: >-
      Tables 7.3 and 7.4, in days, at 9% off. One life assured for 100 stands for the paper's hundred lives. Table 7.4
      puts 11 November 1997 at age 29, against 7.8 and Table 7.3, so its 100 known and 11.35 synthetic days are at 28.
    model: stored_prior_cells
    overrides:
      vars:
        compared_as:
          known_amount_years: round(known_amount_years * 365)
          synthetic_amount_years: round(synthetic_amount_years * 365, 1)
    given:
      - input: source('intake', 'opening_years')
        rows:
          - {office: A, year: 1999, observed_from: "1999-01-01", observed_to: "1999-12-31"}
      - input: ref('prior_off_rates')
        rows:
          - {office: A, portfolio: all, window_first_year: 1999, year: 1997, off_rate: 0.09}
          - {office: A, portfolio: all, window_first_year: 1999, year: 1998, off_rate: 0.09}
      - input: ref('int_calendar')
        rows:
          - {date: "1969-05-13", age_zero_in: 1969, birthday: 315}
          - {date: "1997-07-01", duration_zero_in: 1998, anniversary: 181}
      - input: ref('int_prior_lives')
        format: csv
        rows: |
          office,window_first_year,segment_id,portfolio,sum_assured,date_of_birth,commencement_date,exposed_from,exposed_until
          A,1999,1,all,100,1969-05-13,1997-07-01,1997-07-01,1999-01-01
    expect:
      rows:
        - {year: 1997, age: 28, duration: 0, known_amount_years: 13400, synthetic_amount_years: 1780.0}
        - {year: 1997, age: 29, duration: 0, known_amount_years: 5000, synthetic_amount_years: 530.9}
        - {year: 1998, age: 29, duration: 0, known_amount_years: 18100, synthetic_amount_years: 1334.7}
        - {year: 1998, age: 29, duration: 1, known_amount_years: 13400, synthetic_amount_years: 413.8}
        - {year: 1998, age: 30, duration: 1, known_amount_years: 5000, synthetic_amount_years: 33.1}
