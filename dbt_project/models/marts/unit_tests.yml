# The examples of CMI Working Paper 33, sections 7 and 8. Days of the year count from 0.
unit_tests:
  - name: exposure_before_the_window_is_scaled_up_for_offs
    description: >-
      Tables 7.3 and 7.4, in days, at 9% off. One life assured for 100 stands for the paper's hundred lives. Table 7.4
      puts 11 November 1997 at age 29, against 7.8 and Table 7.3, so its 100 known and 11.35 synthetic days are at 28.
    model: prior_exposure
    overrides:
      vars:
        partition: {office: A, year: 1999, observed_from: "1999-01-01"}
        compared_as:
          known_amount_years: round(known_amount_years * 365)
          synthetic_amount_years: round(synthetic_amount_years * 365, 1)
    given:
      - {input: "source('intake', 'opening_years')", rows: []}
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
          segment_id,portfolio,sum_assured,date_of_birth,commencement_date,exposed_from,exposed_until
          1,all,100,1969-05-13,1997-07-01,1997-07-01,1999-01-01
    expect:
      rows:
        - {year: 1997, age: 28, duration: 0, known_amount_years: 13400, synthetic_amount_years: 1780.0}
        - {year: 1997, age: 29, duration: 0, known_amount_years: 5000, synthetic_amount_years: 530.9}
        - {year: 1998, age: 29, duration: 0, known_amount_years: 18100, synthetic_amount_years: 1334.7}
        - {year: 1998, age: 29, duration: 1, known_amount_years: 13400, synthetic_amount_years: 413.8}
        - {year: 1998, age: 30, duration: 1, known_amount_years: 5000, synthetic_amount_years: 33.1}

  - name: earlier_off_rates_are_given_or_measured_in_the_first_year
    description: They go back to the earliest commencement. A negative rate cannot be used.
    model: prior_off_rates
    overrides:
      vars:
        compared_as: {off_rate: "round(off_rate, 6)"}
    given:
      - input: ref('windows')
        rows:
          - {office: A, portfolio: all, window_first_year: 1999}
          - {office: B, portfolio: all, window_first_year: 1999}
      - input: source('intake', 'opening_years')
        rows:
          - {office: A, year: 1999, observed_from: "1999-01-01", lists_earlier_exits: false}
          - {office: B, year: 1999, observed_from: "1999-01-01", lists_earlier_exits: false}
      - input: ref('int_offs')
        rows:
          - {office: A, portfolio: all, year: 1999, duration: 1, share_of_year: 1, in_force: 100, offs: 9}
          - {office: A, portfolio: all, year: 2000, duration: 2, share_of_year: 1, in_force: 91, offs: 40}
          - {office: B, portfolio: all, year: 1999, duration: 0, share_of_year: 1, in_force: 100, offs: -5}
      - input: source('intake', 'off_rate_settings')
        rows:
          - {year: 1997, off_rate: 0.2}
    expect:
      rows:
        - {office: A, year: 1997, off_rate: 0.2, off_rate_source: given}
        - {office: A, year: 1998, off_rate: 0.09, off_rate_source: measured}
        - {office: B, year: 1998, off_rate: 0, off_rate_source: limited}
