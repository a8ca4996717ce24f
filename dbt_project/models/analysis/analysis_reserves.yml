models:
  - name: analysis_reserves
    description: >-
      Claims that are still to be settled, of the business in the results: `liability` has the rest too. Their errors
      do not add up, so are in `marts.unsettled_totals`. One row per year of diagnosis.
    data_tests:
      - one_row_per:
          arguments:
            columns: [year]
    columns:
      - {name: year, description: "Calendar year of diagnosis."}
      - {name: settled, description: "Claims diagnosed in the year and settled so far."}
      - {name: reserve, description: "Claims still to be settled (IBNS), whether reported or not."}
      - {name: ultimate, description: "`settled` and `reserve` together."}
      - name: of_which_not_reported
        description: "The part of `reserve` that is still to be reported (IBNR); null without dates of notification."
      - {name: settled_amount, description: "`settled` by amount, for the claims whose amounts are known."}
      - {name: reserve_amount, description: "`reserve` by amount, for the claims whose amounts are known."}
      - {name: ultimate_amount, description: "`ultimate` by amount, for the claims whose amounts are known."}
      - name: of_which_not_reported_amount
        description: "`of_which_not_reported` by amount, for the claims whose amounts are known."
