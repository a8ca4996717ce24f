# The examples of CMI Working Paper 33, sections 7 and 8. Days of the year count from 0.
unit_tests:
  - name: each_census_weighs_its_own_end_of_the_year
    description: A life that commenced on a census date is left to the next census, and a rated one is left out (7.8-7.13).
    model: int_exposed_lives
    given:
      - &year_1999
        input: source('intake', 'complete_years')
        rows:
          - office: A
            year: 1999
            observed_from: "1999-01-01"
            observed_to: "1999-12-31"
            share_of_year: 1
            opening_file: 0
            closing_file: 1
      - input: ref('stg_inforce')
        rows:
          - {file: 0, commencement_date: "1997-07-01", is_rated_out: false}
          - {file: 1, commencement_date: "1997-07-01", is_rated_out: false}
          - {file: 1, commencement_date: "1999-10-04", is_rated_out: false}
          - {file: 0, commencement_date: "1999-01-01", is_rated_out: false}
          - {file: 1, commencement_date: "1999-01-01", is_rated_out: false}
          - {file: 1, commencement_date: "2000-01-01", is_rated_out: false}
          - {file: 0, commencement_date: "1990-01-01", is_rated_out: true}
      - {input: "ref('stg_policies')", rows: []}
    expect:
      rows:
        - {commencement_date: "1997-07-01", first_day: 0, end_day: 365, weight: 365, slope: -1}
        - {commencement_date: "1997-07-01", first_day: 0, end_day: 365, weight: 0, slope: 1}
        - {commencement_date: "1999-01-01", first_day: 0, end_day: 365, weight: 365, slope: 0}
        - {commencement_date: "1999-10-04", first_day: 276, end_day: 365, weight: 365, slope: 0}

  - name: days_are_counted_by_age_and_duration
    description: >-
      Segment 1 is the new business of Table 7.1. Segments 2 and 3 are the two columns of Table 7.2, which come to 183
      and 182 days. Age nearest rises on 12 November.
    model: int_exposure
    overrides:
      vars:
        compared_as: {life_years: "round(life_years * 365, 2)"}
    given:
      - *year_1999
      - {input: "ref('new_business_off_rates')", rows: []}
      - input: ref('int_calendar')
        rows:
          - {date: "1969-05-13", age_zero_in: 1969, birthday: 315}
          - {date: "1997-07-01", duration_zero_in: 1998, anniversary: 181}
          - {date: "1999-10-04", duration_zero_in: 2000, anniversary: 276}
      - input: ref('int_exposed_lives')
        format: csv
        rows: |
          office,segment_id,year,days_in_year,opening_day,closing_day,date_of_birth,commencement_date,first_day,end_day,weight,slope,in_opening,in_closing
          A,1,1999,365,0,365,1969-05-13,1999-10-04,276,365,365,0,false,true
          A,2,1999,365,0,365,1969-05-13,1997-07-01,0,365,365,-1,true,false
          A,3,1999,365,0,365,1969-05-13,1997-07-01,0,365,0,1,false,true
    expect:
      rows:
        - {segment_id: 1, age: 30, duration: 0, life_years: 39, census_life_years: 0}
        - {segment_id: 1, age: 31, duration: 0, life_years: 50, census_life_years: 0.5}
        - {segment_id: 2, age: 30, duration: 1, life_years: 136.37, census_life_years: 0.5}
        - {segment_id: 2, age: 30, duration: 2, life_years: 43.14, census_life_years: 0}
        - {segment_id: 2, age: 31, duration: 2, life_years: 3.49, census_life_years: 0}
        - {segment_id: 3, age: 30, duration: 1, life_years: 44.63, census_life_years: 0}
        - {segment_id: 3, age: 30, duration: 2, life_years: 90.86, census_life_years: 0}
        - {segment_id: 3, age: 31, duration: 2, life_years: 46.51, census_life_years: 0.5}

  - name: a_missing_year_ends_a_window
    description: Each portfolio has windows of its own.
    model: int_portfolio_years
    given:
      - input: source('intake', 'complete_years')
        rows:
          - {office: A, year: 1999, portfolios: "[old]"}
          - {office: A, year: 2000, portfolios: "[old, new]"}
          - {office: A, year: 2002, portfolios: "[old]"}
          - {office: B, year: 2001, portfolios: "[old]"}
    expect:
      rows:
        - {office: A, portfolio: new, year: 2000, window_first_year: 2000, window_last_year: 2000}
        - {office: A, portfolio: old, year: 1999, window_first_year: 1999, window_last_year: 2000}
        - {office: A, portfolio: old, year: 2000, window_first_year: 1999, window_last_year: 2000}
        - {office: A, portfolio: old, year: 2002, window_first_year: 2002, window_last_year: 2002}
        - {office: B, portfolio: old, year: 2001, window_first_year: 2001, window_last_year: 2001}

  - name: offs_are_the_fall_in_a_year_of_commencement
    description: No record is matched, and new business does not hide an off (8.5).
    model: int_offs
    given:
      - *year_1999
      - input: ref('int_exposed_lives')
        rows:
          - {office: A, year: 1999, commencement_date: "1997-07-01", in_opening: true, stayed: false}
          - {office: A, year: 1999, commencement_date: "1997-02-01", in_opening: true, stayed: false}
          - {office: A, year: 1999, commencement_date: "1997-07-01", in_opening: false, stayed: true}
          - {office: A, year: 1999, commencement_date: "1999-10-04", in_opening: false, stayed: false}
    expect:
      rows:
        - {duration: -1, in_force: 0, offs: 0}
        - {duration: 1, in_force: 2, offs: 1}
