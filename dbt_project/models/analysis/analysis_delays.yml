models:
  - name: analysis_delays
    description: >-
      The share of claims that settle in each span of days after diagnosis, for all offices together.
      `marts.delay_terms` says how the delay in use varies around this. One row per span.
    data_tests:
      - one_row_per:
          arguments:
            columns: [to_day]
    columns:
      - {name: from_day, description: "The first day of the span, where the day of diagnosis is 0."}
      - {name: to_day, description: "Its last day."}
      - name: share
        description: "By the pooled distribution, which allows for claims that have not yet settled. It adds up to 1."
      - {name: crude_share, description: "Among the dated claims as they stand, which hold too few long delays."}
