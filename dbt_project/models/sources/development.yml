sources:
  - name: marts
    description: Marts made in Python.
    database: warehouse
    tables:
      - name: claim_dates
        description: One date of diagnosis for each claim, and where it came from. One row per claim.
        data_tests:
          - one_row_per:
              arguments:
                columns: [claim_id]
        columns:
          - {name: claim_id, data_type: bigint, description: "{{ doc('claim_id') }}"}
          - {name: diagnosis_date, data_type: date, description: "Date of diagnosis, actual or estimated; null if the rule had no delay to estimate it from."}
          - {name: diagnosis_date_source, data_type: varchar, description: "{{ doc('diagnosis_date_source') }}"}

      - name: claim_diagnoses
        description: >-
          Where each claim was diagnosed, with the factors that develop it from the end of its window. Where an
          office's open claims are counted, those allow only for claims not yet reported. A dated claim
          has one row, and an undated one is spread over many. A claim with no date and no estimate has none. One row
          per claim, year, age and duration at diagnosis, and side of the window's first day.
        data_tests:
          - one_row_per:
              arguments:
                columns: [claim_id, year, age, duration, in_window]
        columns:
          - {name: claim_id, data_type: bigint, description: "{{ doc('claim_id') }}"}
          - {name: year, data_type: integer, description: "{{ doc('year_of_diagnosis') }}"}
          - {name: age, data_type: integer, description: "{{ doc('age') }}"}
          - {name: duration, data_type: integer, description: "{{ doc('duration') }}"}
          - {name: share, data_type: double, description: "The chance that the claim was diagnosed in this cell. A claim's shares sum to 1."}
          - {name: to_ultimate, data_type: double, description: "{{ doc('to_ultimate') }}"}
          - {name: to_ultimate_amount, data_type: double, description: "`to_ultimate` for amounts; null without amounts."}
          - {name: to_ultimate_error, data_type: double, description: "{{ doc('to_ultimate_error') }}"}
          - {name: in_window, data_type: boolean, description: "Whether the diagnosis falls inside the claim's window, and so has exposure to stand against."}

      - name: open_claim_diagnoses
        description: >-
          As `claim_diagnoses`, for the open claims that the diagnosed basis counts. Here each factor and its error take
          in the claim's chance of being paid. One row per claim, year, age and duration at diagnosis, and side of the
          window's first day.
        data_tests:
          - one_row_per:
              arguments:
                columns: [claim_id, year, age, duration, in_window]
        columns:
          - {name: claim_id, data_type: bigint, description: "{{ doc('claim_id') }}"}
          - {name: year, data_type: integer, description: "{{ doc('year_of_diagnosis') }}"}
          - {name: age, data_type: integer, description: "{{ doc('age') }}"}
          - {name: duration, data_type: integer, description: "{{ doc('duration') }}"}
          - {name: share, data_type: double, description: "The chance that the claim was diagnosed in this cell. A claim's shares sum to 1."}
          - {name: to_ultimate, data_type: double, description: "{{ doc('to_ultimate') }}"}
          - {name: to_ultimate_amount, data_type: double, description: "`to_ultimate` for amounts; null without amounts."}
          - {name: to_ultimate_error, data_type: double, description: "{{ doc('to_ultimate_error') }}"}
          - {name: in_window, data_type: boolean, description: "Whether the diagnosis falls inside the claim's window, and so has exposure to stand against."}

      - name: claims_owed
        description: >-
          What `analysis.liability` shows. One row per office, year of diagnosis, type of claim, rating, benefit type
          and product type.
        data_tests:
          - one_row_per:
              arguments:
                columns: [office, year, claim_type, rated, benefit_type, product_type]
        columns:
          - {name: office, data_type: varchar, description: "{{ doc('office') }}"}
          - {name: year, data_type: integer, description: "{{ doc('year_of_diagnosis') }}"}
          - {name: claim_type, data_type: varchar, description: "{{ doc('owed_claim_type') }}"}
          - {name: rated, data_type: boolean, description: "{{ doc('owed_rated') }}"}
          - {name: benefit_type, data_type: varchar, description: "{{ doc('benefit_type') }}"}
          - {name: product_type, data_type: varchar, description: "{{ doc('product_type') }}"}
          - {name: reported_claims, data_type: double, description: "{{ doc('reported_claims') }}"}
          - {name: reported_amount, data_type: double, description: "{{ doc('reported_amount') }}"}
          - {name: unreported_claims, data_type: double, description: "{{ doc('unreported_claims') }}"}
          - {name: unreported_amount, data_type: double, description: "{{ doc('unreported_amount') }}"}
          - {name: from_open_claims, data_type: boolean, description: "{{ doc('from_open_claims') }}"}

      - name: diagnosed_by_scenario
        description: >-
          Claims diagnosed inside their window, with IBNS, under each doubt about the delay. One row per office, year
          of diagnosis and scenario.
        data_tests:
          - one_row_per:
              arguments:
                columns: [office, year, scenario]
        columns:
          - {name: office, data_type: varchar, description: "{{ doc('office') }}"}
          - {name: year, data_type: integer, description: "{{ doc('year_of_diagnosis') }}"}
          - {name: scenario, data_type: varchar, description: "`central`; `undated_faster` or `undated_slower`; or `error_office`, `error_year` or `error_duration`, which move that factor's delays by their standard errors."}
          - {name: diagnosed_with_ibns, data_type: double, description: "Claims diagnosed, developed to ultimate, whether or not the table has a rate for them."}

      - name: delays_by_duration
        description: >-
          The mean delays that the `by_duration` rule subtracts, when that rule is chosen. One row per type of claim
          and band of duration at settlement.
        data_tests:
          - one_row_per:
              arguments:
                columns: [claim_type, from_months]
        columns:
          - {name: claim_type, data_type: varchar, description: "`death` or `critical_illness`."}
          - {name: from_months, data_type: integer, description: "The fewest whole months from commencement to settlement in the band."}
          - {name: claims, data_type: double, description: "{{ doc('claims') }}"}
          - {name: delay_days, data_type: integer, description: "{{ doc('delay_days') }}"}

      - name: triangles
        description: >-
          Dated claims diagnosed inside their observation period. A cell that no office observed has no row. One row
          per basis, measure, period, origin and development.
        data_tests:
          - one_row_per:
              arguments:
                columns: [basis, measure, period, origin_date, development]
        columns:
          - {name: basis, data_type: varchar, description: "{{ doc('development_basis') }}"}
          - {name: measure, data_type: varchar, description: "{{ doc('measure') }}"}
          - {name: period, data_type: varchar, description: "`year`, `quarter` or `month`."}
          - {name: origin_date, data_type: date, description: "The first day of the period of diagnosis."}
          - {name: development, data_type: integer, description: "Periods from diagnosis, counting the period of diagnosis as 1."}
          - {name: incremental, data_type: double, description: "Claims or amounts that came in this period of development."}
          - {name: cumulative, data_type: double, description: "Claims or amounts so far, of the offices observed in this cell."}
          - {name: previous_cumulative, data_type: double, description: "The same offices' total a period earlier. A link ratio is the sum of `cumulative` over the sum of this."}

      - name: development_factors
        description: >-
          The pooled chain ladder's volume-weighted factors, continued beyond the triangle by the pooled delay. One
          row per basis, measure and development year.
        data_tests:
          - one_row_per:
              arguments:
                columns: [basis, measure, development_year]
        columns:
          - {name: basis, data_type: varchar, description: "{{ doc('development_basis') }}"}
          - {name: measure, data_type: varchar, description: "{{ doc('measure') }}"}
          - {name: development_year, data_type: integer, description: "{{ doc('development_year') }}"}
          - {name: factor, data_type: double, description: "The link ratio from the end of this development year to the end of the next."}
          - {name: to_ultimate, data_type: double, description: "{{ doc('to_ultimate') }}"}
          - {name: to_ultimate_error, data_type: double, description: "{{ doc('to_ultimate_error') }}"}
          - {name: to_ultimate_earlier, data_type: double, description: "`to_ultimate` with each period's last year left out of the link ratios. For `ibnr` that year lacks the claims still open."}
          - {name: factor_source, data_type: varchar, description: "`triangle`; `delay` beyond it; or `lives` for amounts with no link ratio of their own."}

      - name: unsettled_claims
        description: >-
          Claims of the investigation's years that are still to come, undated claims included. Only the business in the
          results is covered: `analysis.liability` has the rest too. Errors do not add up.
          One row per basis, measure and year of diagnosis.
        data_tests:
          - one_row_per:
              arguments:
                columns: [basis, measure, year]
        columns:
          - {name: basis, data_type: varchar, description: "{{ doc('development_basis') }}"}
          - {name: measure, data_type: varchar, description: "{{ doc('measure') }}"}
          - {name: year, data_type: integer, description: "{{ doc('year_of_diagnosis') }}"}
          - {name: settled, data_type: double, description: "{{ doc('development_settled') }}"}
          - {name: ultimate, data_type: double, description: "{{ doc('ultimate') }}"}
          - {name: reserve, data_type: double, description: "{{ doc('reserve') }}"}
          - {name: mack_error, data_type: double, description: "{{ doc('mack_error') }}"}
          - {name: poisson_error, data_type: double, description: "{{ doc('poisson_error') }}"}
          - {name: reserve_lower, data_type: double, description: "{{ doc('reserve_lower') }}"}
          - {name: reserve_upper, data_type: double, description: "{{ doc('reserve_upper') }}"}
          - {name: chain_ladder_reserve, data_type: double, description: "{{ doc('chain_ladder_reserve') }}"}
          - {name: chain_ladder_error, data_type: double, description: "{{ doc('chain_ladder_error') }}"}

      - name: unsettled_totals
        description: >-
          The totals of `unsettled_claims`, for the business in the results, with errors that allow for the factors that the years share. One row per
          basis and measure.
        data_tests:
          - one_row_per:
              arguments:
                columns: [basis, measure]
        columns:
          - {name: basis, data_type: varchar, description: "{{ doc('development_basis') }}"}
          - {name: measure, data_type: varchar, description: "{{ doc('measure') }}"}
          - {name: settled, data_type: double, description: "{{ doc('development_settled') }}"}
          - {name: ultimate, data_type: double, description: "{{ doc('ultimate') }}"}
          - {name: reserve, data_type: double, description: "{{ doc('reserve') }}"}
          - {name: mack_error, data_type: double, description: "{{ doc('mack_error') }}"}
          - {name: poisson_error, data_type: double, description: "{{ doc('poisson_error') }}"}
          - {name: reserve_lower, data_type: double, description: "{{ doc('reserve_lower') }}"}
          - {name: reserve_upper, data_type: double, description: "{{ doc('reserve_upper') }}"}
          - {name: chain_ladder_reserve, data_type: double, description: "{{ doc('chain_ladder_reserve') }}"}
          - {name: chain_ladder_error, data_type: double, description: "{{ doc('chain_ladder_error') }}"}

      - name: run_off
        description: >-
          Dated claims settled since an earlier valuation, against what its factors projected, as in section 4.5 of
          the Irish report. Here `settled` is as at the valuation. One row per basis, measure and year of diagnosis.
        data_tests:
          - one_row_per:
              arguments:
                columns: [basis, measure, year]
        columns:
          - {name: basis, data_type: varchar, description: "{{ doc('development_basis') }}"}
          - {name: measure, data_type: varchar, description: "{{ doc('measure') }}"}
          - {name: valuation_year, data_type: integer, description: "The year at whose end the earlier valuation stands."}
          - {name: year, data_type: integer, description: "{{ doc('year_of_diagnosis') }}"}
          - {name: settled, data_type: double, description: "{{ doc('development_settled') }}"}
          - {name: settled_since, data_type: double, description: "Claims settled after the valuation."}
          - {name: expected_since, data_type: double, description: "Claims that the valuation's pooled factors expected over the same years."}
          - {name: model_expected_since, data_type: double, description: "The same, with those factors shared out by the terms of today's delay model."}

      - name: incremental_ratios
        description: "The common pattern behind `grossing_up_factors`, for lives. One row per development year."
        data_tests:
          - one_row_per:
              arguments:
                columns: [development_year]
        columns:
          - {name: development_year, data_type: integer, description: "{{ doc('development_year') }}"}
          - {name: incremental_ratio, data_type: double, description: "Claims settled in the next development year over those settled in this one."}

      - name: adjustment_factors
        description: >-
          What takes claims settled to claims diagnosed in each category, with IBNS, as in section 4.4 of
          the Irish report. Year is of settlement for `settled`, and of diagnosis for the rest. One row per measure,
          factor and level.
        data_tests:
          - one_row_per:
              arguments:
                columns: [measure, factor, level]
        columns:
          - {name: factor, data_type: varchar, description: "{{ doc('factor') }}"}
          - {name: level, data_type: varchar, description: "{{ doc('level') }}"}
          - {name: measure, data_type: varchar, description: "{{ doc('measure') }}"}
          - {name: settled, data_type: double, description: "{{ doc('settled_in_the_years') }}"}
          - {name: diagnosed, data_type: double, description: "{{ doc('development_diagnosed') }}"}
          - {name: diagnosed_with_ibns, data_type: double, description: "`diagnosed`, developed to ultimate."}
          - {name: adjustment, data_type: double, description: "`diagnosed_with_ibns` over `settled`."}

      - name: grossing_up_factors
        description: >-
          The same step for lives by incremental ratios, as in the CMI's slides of 2005. One row per factor, level and
          pattern.
        data_tests:
          - one_row_per:
              arguments:
                columns: [factor, level, pattern]
        columns:
          - {name: factor, data_type: varchar, description: "{{ doc('factor') }}"}
          - {name: level, data_type: varchar, description: "{{ doc('level') }}"}
          - {name: pattern, data_type: varchar, description: "Whose incremental ratios are used: `common` (all claims) or the level's `own`."}
          - {name: settled, data_type: double, description: "{{ doc('settled_in_the_years') }}"}
          - {name: diagnosed, data_type: double, description: "{{ doc('development_diagnosed') }}"}
          - {name: reserve, data_type: double, description: "Claims diagnosed and still to be settled."}
          - {name: grossing_up, data_type: double, description: "{{ doc('grossing_up') }}"}
