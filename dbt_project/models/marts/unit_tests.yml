unit_tests:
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
