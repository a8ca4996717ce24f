sources:
  - name: marts
    description: Marts made in Python.
    database: warehouse
    tables:
      - name: actual_expected
        description: >-
          Actual over expected, cut by one factor at a time; the factor `all` gives the totals. Benefit type, sex and
          smoker status each have `all` rows too, so filter this mart and never sum it. One row per benefit type, sex,
          smoker status, factor, level, basis and measure.
        data_tests:
          - one_row_per:
              arguments:
                columns: [benefit_type, sex, smoker, factor, level, basis, measure]
        columns:
          - {name: benefit_type, data_type: varchar, description: "{{ doc('benefit_type') }}"}
          - {name: sex, data_type: varchar, description: "{{ doc('sex') }}"}
          - {name: smoker, data_type: varchar, description: "{{ doc('smoker') }}"}
          - {name: factor, data_type: varchar, description: "{{ doc('factor') }}"}
          - {name: level, data_type: varchar, description: "{{ doc('level') }}"}
          - {name: level_order, data_type: integer, description: "{{ doc('level_order') }}"}
          - {name: basis, data_type: varchar, description: "{{ doc('results_basis') }}"}
          - {name: measure, data_type: varchar, description: "{{ doc('measure') }}"}
          - {name: claims, data_type: double, description: "{{ doc('results_claims') }}"}
          - {name: actual, data_type: double, description: "{{ doc('results_actual') }}"}
          - {name: expected, data_type: double, description: "{{ doc('results_expected') }}"}
          - {name: actual_over_expected, data_type: double, description: "{{ doc('actual_over_expected') }}"}
          - {name: lower, data_type: double, description: "{{ doc('results_lower') }}"}
          - {name: upper, data_type: double, description: "{{ doc('results_upper') }}"}
          - {name: credibility, data_type: double, description: "{{ doc('credibility') }}"}

      - name: age_duration_results
        description: >-
          Actual over expected by age band and duration. Each of the first five keys has `all` rows. One row per
          benefit type, sex, smoker status, age band, duration band, basis and measure.
        data_tests:
          - one_row_per:
              arguments:
                columns: [benefit_type, sex, smoker, age_band, duration_band, basis, measure]
        columns:
          - {name: benefit_type, data_type: varchar, description: "{{ doc('benefit_type') }}"}
          - {name: sex, data_type: varchar, description: "{{ doc('sex') }}"}
          - {name: smoker, data_type: varchar, description: "{{ doc('smoker') }}"}
          - {name: age_band, data_type: varchar, description: "{{ doc('age_band') }}"}
          - {name: age_band_order, data_type: integer, description: "{{ doc('results_age_band_order') }}"}
          - {name: duration_band, data_type: varchar, description: "{{ doc('duration_band') }}"}
          - {name: duration_band_order, data_type: integer, description: "{{ doc('results_duration_band_order') }}"}
          - {name: basis, data_type: varchar, description: "{{ doc('results_basis') }}"}
          - {name: measure, data_type: varchar, description: "{{ doc('measure') }}"}
          - {name: claims, data_type: double, description: "{{ doc('results_claims') }}"}
          - {name: actual, data_type: double, description: "{{ doc('results_actual') }}"}
          - {name: expected, data_type: double, description: "{{ doc('results_expected') }}"}
          - {name: actual_over_expected, data_type: double, description: "{{ doc('actual_over_expected') }}"}
          - {name: lower, data_type: double, description: "{{ doc('results_lower') }}"}
          - {name: upper, data_type: double, description: "{{ doc('results_upper') }}"}
          - {name: credibility, data_type: double, description: "{{ doc('credibility') }}"}

      - name: adjusted_results
        description: >-
          The released and settled bases side by side, on lives, in the eight columns of CMI Working Paper 33,
          Appendix C. Each key has `all` rows. One row per benefit type, sex, smoker status, duration band and age
          band.
        data_tests:
          - one_row_per:
              arguments:
                columns: [benefit_type, sex, smoker, duration_band, age_band]
        columns:
          - {name: benefit_type, data_type: varchar, description: "{{ doc('benefit_type') }}"}
          - {name: sex, data_type: varchar, description: "{{ doc('sex') }}"}
          - {name: smoker, data_type: varchar, description: "{{ doc('smoker') }}"}
          - {name: duration_band, data_type: varchar, description: "{{ doc('duration_band') }}"}
          - {name: duration_band_order, data_type: integer, description: "{{ doc('results_duration_band_order') }}"}
          - {name: age_band, data_type: varchar, description: "{{ doc('age_band') }}"}
          - {name: age_band_order, data_type: integer, description: "{{ doc('results_age_band_order') }}"}
          - {name: settled_by_diagnosis, data_type: double, description: "Claims settled, by age and duration at diagnosis (ASCd)."}
          - {name: expected_census, data_type: double, description: "{{ doc('expected_census') }}"}
          - {name: released_ratio, data_type: double, description: "Another name for `released_ae`."}
          - {name: expected_diagnosed, data_type: double, description: "{{ doc('expected_diagnosed') }}"}
          - {name: settled, data_type: double, description: "{{ doc('results_settled') }}"}
          - {name: expected_settled, data_type: double, description: "Expected diagnoses, carried to settlement (ESC)."}
          - {name: settled_ratio, data_type: double, description: "Another name for `settled_ae`."}
          - {name: settled_over_released, data_type: double, description: "`settled_ae` over `released_ae`."}
          - {name: released_ae, data_type: double, description: "Actual over expected on the released basis (ASCd/EDC)."}
          - {name: settled_ae, data_type: double, description: "Actual over expected on the settled basis (ASCs/ESC)."}

      - name: exposure_methods
        description: >-
          Census exposure reconciled with day-count exposure, for all business. The first three keys have `all` rows.
          One row per benefit type, sex, smoker status, factor and level.
        data_tests:
          - one_row_per:
              arguments:
                columns: [benefit_type, sex, smoker, factor, level]
        columns:
          - {name: benefit_type, data_type: varchar, description: "{{ doc('benefit_type') }}"}
          - {name: sex, data_type: varchar, description: "{{ doc('sex') }}"}
          - {name: smoker, data_type: varchar, description: "{{ doc('smoker') }}"}
          - {name: factor, data_type: varchar, description: "{{ doc('factor') }}"}
          - {name: level, data_type: varchar, description: "{{ doc('level') }}"}
          - {name: level_order, data_type: integer, description: "{{ doc('level_order') }}"}
          - {name: census_life_years, data_type: double, description: "Census exposure, in life-years."}
          - {name: life_years, data_type: double, description: "{{ doc('life_years') }}"}
          - {name: day_count_over_census, data_type: double, description: "`life_years` over `census_life_years`."}
          - {name: census_amount_years, data_type: double, description: "Census exposure weighted by sum assured."}
          - {name: amount_years, data_type: double, description: "{{ doc('amount_years') }}"}
          - {name: day_count_over_census_amount, data_type: double, description: "`amount_years` over `census_amount_years`."}

      - name: exposure_profile
        description: >-
          How exposure is spread, with averages. `share` is of life-years over the factor's levels. The first three
          keys have `all` rows. One row per benefit type, sex, smoker status, factor and level.
        data_tests:
          - one_row_per:
              arguments:
                columns: [benefit_type, sex, smoker, factor, level]
        columns:
          - {name: benefit_type, data_type: varchar, description: "{{ doc('benefit_type') }}"}
          - {name: sex, data_type: varchar, description: "{{ doc('sex') }}"}
          - {name: smoker, data_type: varchar, description: "{{ doc('smoker') }}"}
          - {name: factor, data_type: varchar, description: "{{ doc('factor') }}"}
          - {name: level, data_type: varchar, description: "{{ doc('level') }}"}
          - {name: level_order, data_type: integer, description: "{{ doc('level_order') }}"}
          - {name: business, data_type: varchar, description: "`all`, or `with_rate` where the factor is cut only for business that the table has a rate for."}
          - {name: life_years, data_type: double, description: "{{ doc('life_years') }}"}
          - {name: share, data_type: double, description: "{{ doc('results_share') }}"}
          - {name: amount_years, data_type: double, description: "{{ doc('amount_years') }}"}
          - {name: average_sum_assured, data_type: double, description: "Mean sum assured of the lives that have one, weighted by life-years."}
          - {name: average_age, data_type: double, description: "Mean of age in whole years, weighted by life-years."}
          - {name: average_duration, data_type: double, description: "Mean of completed years since commencement, weighted by life-years."}

      - name: crude_rates
        description: >-
          Crude rates of diagnosis with exact limits, beside the table, as in CMI Working Paper 58, Appendix B.
          Duration band has `all` rows. One row per benefit type, sex, smoker status, duration band and age.
        data_tests:
          - one_row_per:
              arguments:
                columns: [benefit_type, sex, smoker, duration_band, age]
        columns:
          - {name: benefit_type, data_type: varchar, description: "{{ doc('benefit_type') }}"}
          - {name: sex, data_type: varchar, description: "{{ doc('sex') }}"}
          - {name: smoker, data_type: varchar, description: "{{ doc('smoker') }}"}
          - {name: duration_band, data_type: varchar, description: "{{ doc('duration_band') }}"}
          - {name: duration_band_order, data_type: integer, description: "{{ doc('results_duration_band_order') }}"}
          - {name: age, data_type: integer, description: "{{ doc('age') }}"}
          - {name: claims, data_type: double, description: "{{ doc('results_claims') }}"}
          - {name: observable_life_years, data_type: double, description: "Exposure × the chance that a claim diagnosed in it settles in the years observed."}
          - {name: crude_rate, data_type: double, description: "{{ doc('crude_rate') }}"}
          - {name: lower, data_type: double, description: "{{ doc('results_lower') }}"}
          - {name: upper, data_type: double, description: "{{ doc('results_upper') }}"}
          - {name: table_rate, data_type: double, description: "{{ doc('table_rate') }}"}

      - name: cause_results
        description: >-
          Claims and crude rates by cause, for offices whose causes are known. `share` is of settled claims over all
          causes. In the rates, claims of unknown cause are shared among the others. The first four keys have `all` rows. Results against cause-specific rates are in `table_results`.
          One row per benefit type, sex, smoker status, age band and cause.
        data_tests:
          - one_row_per:
              arguments:
                columns: [benefit_type, sex, smoker, age_band, cause]
        columns:
          - {name: benefit_type, data_type: varchar, description: "{{ doc('benefit_type') }}"}
          - {name: sex, data_type: varchar, description: "{{ doc('sex') }}"}
          - {name: smoker, data_type: varchar, description: "{{ doc('smoker') }}"}
          - {name: age_band, data_type: varchar, description: "{{ doc('age_band') }}"}
          - {name: age_band_order, data_type: integer, description: "{{ doc('results_age_band_order') }}"}
          - {name: cause, data_type: varchar, description: "{{ doc('cause') }}"}
          - {name: settled, data_type: double, description: "{{ doc('results_settled') }}"}
          - {name: settled_amount, data_type: double, description: "{{ doc('results_settled_amount') }}"}
          - {name: share, data_type: double, description: "{{ doc('results_share') }}"}
          - {name: diagnosed_with_ibns, data_type: double, description: "Claims diagnosed, developed to ultimate."}
          - {name: crude_rate, data_type: double, description: "{{ doc('crude_rate') }}"}
          - {name: lower, data_type: double, description: "{{ doc('results_lower') }}"}
          - {name: upper, data_type: double, description: "{{ doc('results_upper') }}"}

      - name: cancer_sites
        description: >-
          Settled cancer claims by site. `share` is of the cancers whose site is known. The first four keys have `all`
          rows. One row per benefit type, sex, smoker status, age band and cancer site.
        data_tests:
          - one_row_per:
              arguments:
                columns: [benefit_type, sex, smoker, age_band, cancer_site]
        columns:
          - {name: benefit_type, data_type: varchar, description: "{{ doc('benefit_type') }}"}
          - {name: sex, data_type: varchar, description: "{{ doc('sex') }}"}
          - {name: smoker, data_type: varchar, description: "{{ doc('smoker') }}"}
          - {name: age_band, data_type: varchar, description: "{{ doc('age_band') }}"}
          - {name: age_band_order, data_type: integer, description: "{{ doc('results_age_band_order') }}"}
          - {name: cancer_site, data_type: varchar, description: "{{ doc('cancer_site') }}"}
          - {name: settled, data_type: double, description: "{{ doc('results_settled') }}"}
          - {name: settled_amount, data_type: double, description: "{{ doc('results_settled_amount') }}"}
          - {name: share, data_type: double, description: "{{ doc('results_share') }}"}

      - name: table_results
        description: >-
          Actual over expected against every standard table, for all causes, each cause it has rates for, and
          `all_but_death`. Benefit type, sex and smoker status have `all` rows. One row per table, cause, benefit
          type, sex, smoker status, factor, level, basis and measure.
        data_tests:
          - one_row_per:
              arguments:
                columns: [table_name, cause, benefit_type, sex, smoker, factor, level, basis, measure]
        columns:
          - {name: table_name, data_type: varchar, description: "{{ doc('table_name') }}"}
          - {name: is_basis, data_type: boolean, description: "Whether this is the table that `experience` uses."}
          - {name: cause, data_type: varchar, description: "{{ doc('cause') }}"}
          - {name: benefit_type, data_type: varchar, description: "{{ doc('benefit_type') }}"}
          - {name: sex, data_type: varchar, description: "{{ doc('sex') }}"}
          - {name: smoker, data_type: varchar, description: "{{ doc('smoker') }}"}
          - {name: factor, data_type: varchar, description: "{{ doc('factor') }}"}
          - {name: level, data_type: varchar, description: "{{ doc('level') }}"}
          - {name: level_order, data_type: integer, description: "{{ doc('level_order') }}"}
          - {name: basis, data_type: varchar, description: "{{ doc('results_basis') }}"}
          - {name: measure, data_type: varchar, description: "{{ doc('measure') }}"}
          - {name: claims, data_type: double, description: "{{ doc('results_claims') }}"}
          - {name: actual, data_type: double, description: "{{ doc('results_actual') }}"}
          - {name: expected, data_type: double, description: "{{ doc('results_expected') }}"}
          - {name: actual_over_expected, data_type: double, description: "{{ doc('actual_over_expected') }}"}
          - {name: lower, data_type: double, description: "{{ doc('results_lower') }}"}
          - {name: upper, data_type: double, description: "{{ doc('results_upper') }}"}
          - {name: credibility, data_type: double, description: "{{ doc('credibility') }}"}

      - name: smoker_differentials
        description: >-
          Smokers' experience over non-smokers', overall (factor `all`) and by year, age band and duration band. One
          row per benefit type, sex, factor, level, basis and measure.
        data_tests:
          - one_row_per:
              arguments:
                columns: [benefit_type, sex, factor, level, basis, measure]
        columns:
          - {name: benefit_type, data_type: varchar, description: "{{ doc('benefit_type') }}"}
          - {name: sex, data_type: varchar, description: "{{ doc('sex') }}"}
          - {name: factor, data_type: varchar, description: "{{ doc('factor') }}"}
          - {name: level, data_type: varchar, description: "{{ doc('level') }}"}
          - {name: level_order, data_type: integer, description: "{{ doc('level_order') }}"}
          - {name: basis, data_type: varchar, description: "{{ doc('results_basis') }}"}
          - {name: measure, data_type: varchar, description: "{{ doc('measure') }}"}
          - {name: claims, data_type: double, description: "{{ doc('results_claims') }}"}
          - {name: non_smoker_claims, data_type: double, description: "Non-smokers' claims; `claims` holds smokers'."}
          - {name: relative_to_table, data_type: double, description: "Smokers' actual over expected, divided by non-smokers'. It is 1 where the table's own differential holds."}
          - {name: table_differential, data_type: double, description: "The table's smoker rates over its non-smoker rates, on smokers' exposure."}
          - {name: differential, data_type: double, description: "Smokers' claim rates over non-smokers' at the same ages and durations: `relative_to_table` × `table_differential`."}
          - {name: lower, data_type: double, description: "{{ doc('results_lower') }}"}
          - {name: upper, data_type: double, description: "{{ doc('results_upper') }}"}

      - name: select_patterns
        description: >-
          Experience on lives at each duration relative to the ultimate. The first three keys have `all` rows. One row
          per benefit type, sex, smoker status, duration band and basis.
        data_tests:
          - one_row_per:
              arguments:
                columns: [benefit_type, sex, smoker, duration_band, basis]
        columns:
          - {name: benefit_type, data_type: varchar, description: "{{ doc('benefit_type') }}"}
          - {name: sex, data_type: varchar, description: "{{ doc('sex') }}"}
          - {name: smoker, data_type: varchar, description: "{{ doc('smoker') }}"}
          - {name: duration_band, data_type: varchar, description: "{{ doc('duration_band') }}"}
          - {name: duration_band_order, data_type: integer, description: "{{ doc('results_duration_band_order') }}"}
          - {name: basis, data_type: varchar, description: "{{ doc('results_basis') }}"}
          - {name: ultimate_band, data_type: varchar, description: "The highest duration band with exposure, which stands for the ultimate."}
          - {name: claims, data_type: double, description: "{{ doc('results_claims') }}"}
          - {name: actual_over_ultimate, data_type: double, description: "Actual claims over those expected at the table's ultimate rates."}
          - {name: table_over_ultimate, data_type: double, description: "The table's own select pattern: expected claims over those at its ultimate rates."}
          - {name: relative_to_ultimate, data_type: double, description: "`actual_over_ultimate` over its value in `ultimate_band`."}
          - {name: lower, data_type: double, description: "{{ doc('results_lower') }}"}
          - {name: upper, data_type: double, description: "{{ doc('results_upper') }}"}

      - name: amounts_over_lives
        description: >-
          Results on amounts over results on lives, for the same business. The first three keys have `all` rows. One
          row per benefit type, sex, smoker status, factor, level and basis.
        data_tests:
          - one_row_per:
              arguments:
                columns: [benefit_type, sex, smoker, factor, level, basis]
        columns:
          - {name: benefit_type, data_type: varchar, description: "{{ doc('benefit_type') }}"}
          - {name: sex, data_type: varchar, description: "{{ doc('sex') }}"}
          - {name: smoker, data_type: varchar, description: "{{ doc('smoker') }}"}
          - {name: factor, data_type: varchar, description: "{{ doc('factor') }}"}
          - {name: level, data_type: varchar, description: "{{ doc('level') }}"}
          - {name: level_order, data_type: integer, description: "{{ doc('level_order') }}"}
          - {name: basis, data_type: varchar, description: "{{ doc('results_basis') }}"}
          - {name: claims, data_type: double, description: "{{ doc('results_claims') }}"}
          - {name: lives_ratio, data_type: double, description: "Actual over expected on lives, for the business that has amounts."}
          - {name: amounts_ratio, data_type: double, description: "Actual over expected on amounts."}
          - {name: amounts_over_lives, data_type: double, description: "`amounts_ratio` over `lives_ratio`: above 1, larger policies claim more often."}
          - {name: lower, data_type: double, description: "{{ doc('results_lower') }}"}
          - {name: upper, data_type: double, description: "{{ doc('results_upper') }}"}

      - name: office_results
        description: >-
          Offices ranked and tested against the pool. Confidential. The first four keys have `all` rows, but single
          causes are always split by benefit type and never by smoker status. One row per cause, benefit type, sex,
          smoker status, office, basis and measure.
        data_tests:
          - one_row_per:
              arguments:
                columns: [cause, benefit_type, sex, smoker, office, basis, measure]
        columns:
          - {name: cause, data_type: varchar, description: "{{ doc('cause') }}"}
          - {name: benefit_type, data_type: varchar, description: "{{ doc('benefit_type') }}"}
          - {name: sex, data_type: varchar, description: "{{ doc('sex') }}"}
          - {name: smoker, data_type: varchar, description: "{{ doc('smoker') }}"}
          - {name: office, data_type: varchar, description: "{{ doc('office') }}"}
          - {name: basis, data_type: varchar, description: "{{ doc('results_basis') }}"}
          - {name: measure, data_type: varchar, description: "{{ doc('measure') }}"}
          - {name: claims, data_type: double, description: "{{ doc('results_claims') }}"}
          - {name: actual, data_type: double, description: "{{ doc('results_actual') }}"}
          - {name: expected, data_type: double, description: "{{ doc('results_expected') }}"}
          - {name: actual_over_expected, data_type: double, description: "{{ doc('actual_over_expected') }}"}
          - {name: lower, data_type: double, description: "{{ doc('results_lower') }}"}
          - {name: upper, data_type: double, description: "{{ doc('results_upper') }}"}
          - {name: credibility, data_type: double, description: "{{ doc('credibility') }}"}
          - {name: rank, data_type: integer, description: "The office's place by actual over expected; 1 is the lightest."}
          - {name: offices, data_type: integer, description: "{{ doc('offices') }}"}
          - {name: pool_actual_over_expected, data_type: double, description: "Actual over expected of all the offices, this one included."}
          - {name: relative_to_pool, data_type: double, description: "The office's actual over expected, divided by the pool's."}
          - {name: reindexed, data_type: double, description: "The office's actual over expected for the cause, divided by its own for all causes."}
          - {name: funnel_lower, data_type: double, description: "An office of this size that shared the pool's experience would seldom have actual over expected below this."}
          - {name: funnel_upper, data_type: double, description: "It would seldom have actual over expected above this."}
          - {name: p_value, data_type: double, description: "Two-sided probability of so large a difference from the other offices arising by chance; the largest over the scenarios for undated claims."}
          - {name: verdict, data_type: varchar, description: "`lighter` or `heavier` if it is so in both scenarios for undated claims too, or else `in_line`; null with no other office or no claims to test by."}

      - name: trends
        description: >-
          Actual over expected by year, for offices present in every year. The first three keys have `all` rows. One
          row per benefit type, sex, smoker status, year, basis and measure.
        data_tests:
          - one_row_per:
              arguments:
                columns: [benefit_type, sex, smoker, year, basis, measure]
        columns:
          - {name: benefit_type, data_type: varchar, description: "{{ doc('benefit_type') }}"}
          - {name: sex, data_type: varchar, description: "{{ doc('sex') }}"}
          - {name: smoker, data_type: varchar, description: "{{ doc('smoker') }}"}
          - {name: year, data_type: integer, description: "{{ doc('year') }}"}
          - {name: basis, data_type: varchar, description: "{{ doc('results_basis') }}"}
          - {name: measure, data_type: varchar, description: "{{ doc('measure') }}"}
          - {name: offices, data_type: integer, description: "{{ doc('offices') }}"}
          - {name: claims, data_type: double, description: "{{ doc('results_claims') }}"}
          - {name: actual, data_type: double, description: "{{ doc('results_actual') }}"}
          - {name: expected, data_type: double, description: "{{ doc('results_expected') }}"}
          - {name: actual_over_expected, data_type: double, description: "{{ doc('actual_over_expected') }}"}
          - {name: lower, data_type: double, description: "{{ doc('results_lower') }}"}
          - {name: upper, data_type: double, description: "{{ doc('results_upper') }}"}
          - {name: credibility, data_type: double, description: "{{ doc('credibility') }}"}

      - name: trend_slopes
        description: >-
          A constant yearly change fitted to `trends`, with limits that allow for doubt about the delay. One row per
          benefit type, sex, smoker status, basis and measure.
        data_tests:
          - one_row_per:
              arguments:
                columns: [benefit_type, sex, smoker, basis, measure]
        columns:
          - {name: benefit_type, data_type: varchar, description: "{{ doc('benefit_type') }}"}
          - {name: sex, data_type: varchar, description: "{{ doc('sex') }}"}
          - {name: smoker, data_type: varchar, description: "{{ doc('smoker') }}"}
          - {name: basis, data_type: varchar, description: "{{ doc('results_basis') }}"}
          - {name: measure, data_type: varchar, description: "{{ doc('measure') }}"}
          - {name: offices, data_type: integer, description: "{{ doc('offices') }}"}
          - {name: claims, data_type: double, description: "{{ doc('results_claims') }}"}
          - {name: yearly_change, data_type: double, description: "The fitted yearly change in actual over expected; 0.02 is 2% a year heavier."}
          - {name: lower, data_type: double, description: "{{ doc('results_lower') }}"}
          - {name: upper, data_type: double, description: "{{ doc('results_upper') }}"}

      - name: comparisons
        description: >-
          This investigation beside others, in the cells that they publish. A key that they do not split by is `all`.
          One row per other investigation and its table, benefit type, sex, smoker status, age band, duration band,
          basis and measure.
        data_tests:
          - one_row_per:
              arguments:
                columns:
                  [investigation, other_table_name, benefit_type, sex, smoker, age_band, duration_band, basis,
                  measure]
        columns:
          - {name: investigation, data_type: varchar, description: "The name given to the other investigation."}
          - {name: other_table_name, data_type: varchar, description: "The table that the other investigation used; null if it does not say."}
          - {name: table_name, data_type: varchar, description: "{{ doc('table_name') }}"}
          - {name: benefit_type, data_type: varchar, description: "{{ doc('benefit_type') }}"}
          - {name: sex, data_type: varchar, description: "{{ doc('sex') }}"}
          - {name: smoker, data_type: varchar, description: "{{ doc('smoker') }}"}
          - {name: age_band, data_type: varchar, description: "{{ doc('age_band') }}"}
          - {name: age_band_order, data_type: integer, description: "{{ doc('results_age_band_order') }}"}
          - {name: duration_band, data_type: varchar, description: "{{ doc('duration_band') }}"}
          - {name: duration_band_order, data_type: integer, description: "{{ doc('results_duration_band_order') }}"}
          - {name: basis, data_type: varchar, description: "{{ doc('results_basis') }}"}
          - {name: measure, data_type: varchar, description: "{{ doc('measure') }}"}
          - {name: claims, data_type: double, description: "{{ doc('results_claims') }}"}
          - {name: actual_over_expected, data_type: double, description: "{{ doc('actual_over_expected') }}"}
          - {name: lower, data_type: double, description: "{{ doc('results_lower') }}"}
          - {name: upper, data_type: double, description: "{{ doc('results_upper') }}"}
          - {name: other_actual_over_expected, data_type: double, description: "The other investigation's actual over expected."}
          - {name: relative_to_other, data_type: double, description: "This investigation's actual over expected, divided by the other's; null where the tables are known to differ."}

      - name: valuation_basis
        description: >-
          The multiple of the standard table to value with, built up from the experience and the `[valuation]`
          settings. One row per benefit type, sex and smoker status.
        data_tests:
          - one_row_per:
              arguments:
                columns: [benefit_type, sex, smoker]
        columns:
          - {name: benefit_type, data_type: varchar, description: "{{ doc('benefit_type') }}"}
          - {name: sex, data_type: varchar, description: "{{ doc('sex') }}"}
          - {name: smoker, data_type: varchar, description: "{{ doc('smoker') }}"}
          - {name: table_name, data_type: varchar, description: "{{ doc('table_name') }}"}
          - {name: basis, data_type: varchar, description: "{{ doc('results_basis') }}"}
          - {name: measure, data_type: varchar, description: "{{ doc('measure') }}"}
          - {name: claims, data_type: double, description: "{{ doc('results_claims') }}"}
          - {name: actual_over_expected, data_type: double, description: "{{ doc('actual_over_expected') }}"}
          - {name: best_estimate, data_type: double, description: "Actual over expected, rounded up."}
          - {name: margin, data_type: double, description: "The margin for variation, as a share of the best estimate."}
          - {name: deterioration, data_type: double, description: "{{ doc('deterioration') }}"}
          - {name: deterioration_years, data_type: double, description: "{{ doc('deterioration_years') }}"}
          - {name: valuation_year, data_type: integer, description: "{{ doc('valuation_year') }}"}
          - {name: valuation_factor, data_type: double, description: "The multiple of the table: best estimate × (1 + margin) × (1 + deterioration) ^ years."}

      - name: valuation_rates
        description: >-
          The valuation basis as a table of rates; the highest duration is the ultimate. For each year after
          `valuation_year`, multiply by 1 + `deterioration`. One row per benefit type, sex, smoker status, age and
          duration.
        data_tests:
          - one_row_per:
              arguments:
                columns: [benefit_type, sex, smoker, age, duration]
        columns:
          - {name: benefit_type, data_type: varchar, description: "{{ doc('benefit_type') }}"}
          - {name: sex, data_type: varchar, description: "{{ doc('sex') }}"}
          - {name: smoker, data_type: varchar, description: "{{ doc('smoker') }}"}
          - {name: age, data_type: integer, description: "{{ doc('age') }}"}
          - {name: duration, data_type: integer, description: "{{ doc('duration') }}"}
          - {name: table_rate, data_type: double, description: "{{ doc('table_rate') }}"}
          - {name: best_estimate_rate, data_type: double, description: "The table's rate × the best estimate, at most 1."}
          - {name: valuation_rate, data_type: double, description: "The table's rate × the valuation factor, at most 1."}
          - {name: valuation_year, data_type: integer, description: "{{ doc('valuation_year') }}"}
          - {name: deterioration, data_type: double, description: "{{ doc('deterioration') }}"}

      - name: valuation_reserves
        description: >-
          Reserves for the unsettled and the unreported claims of the business in the results. `ibns` includes `ibnr`, so
          never add the two. One row per basis, measure and year of diagnosis.
        data_tests:
          - one_row_per:
              arguments:
                columns: [basis, measure, year]
        columns:
          - {name: basis, data_type: varchar, description: "{{ doc('results_basis') }}"}
          - {name: measure, data_type: varchar, description: "{{ doc('measure') }}"}
          - {name: year, data_type: integer, description: "{{ doc('year') }}"}
          - {name: reserve, data_type: double, description: "Claims diagnosed in the year that are still to come: a number, or an amount."}
          - {name: deterioration, data_type: double, description: "{{ doc('deterioration') }}"}
          - {name: deterioration_years, data_type: double, description: "{{ doc('deterioration_years') }}"}
          - {name: valuation_reserve, data_type: double, description: "The reserve with its development factor raised by (1 + deterioration) ^ years, and never below 0."}

      - name: annual_review
        description: >-
          Claims by year of notification against the table. Recent years are incomplete, unless an office's open
          claims are counted. The first three keys have `all` rows. One row per benefit type, sex, smoker status, factor
          (`all` or `office`), level and year.
        data_tests:
          - one_row_per:
              arguments:
                columns: [benefit_type, sex, smoker, factor, level, year]
        columns:
          - {name: benefit_type, data_type: varchar, description: "{{ doc('benefit_type') }}"}
          - {name: sex, data_type: varchar, description: "{{ doc('sex') }}"}
          - {name: smoker, data_type: varchar, description: "{{ doc('smoker') }}"}
          - {name: factor, data_type: varchar, description: "{{ doc('factor') }}"}
          - {name: level, data_type: varchar, description: "{{ doc('level') }}"}
          - {name: level_order, data_type: integer, description: "{{ doc('level_order') }}"}
          - {name: year, data_type: integer, description: "{{ doc('year') }}"}
          - {name: notified, data_type: double, description: "Claims notified in the year that have since been settled, and the open ones that are counted, times their chance of being paid."}
          - {name: expected_notified, data_type: double, description: "Expected diagnoses × the share of the office's claims that have a notification date. Where open claims are counted, it allows for the days to notification in a growing book."}
          - {name: notified_over_expected, data_type: double, description: "`notified` over `expected_notified`."}
          - {name: lower, data_type: double, description: "{{ doc('results_lower') }}"}
          - {name: upper, data_type: double, description: "{{ doc('results_upper') }}"}
          - {name: is_provisional, data_type: boolean, description: "True until every office in the row has two later years of settlements, or its open claims counted: the count is too low and will rise."}

      - name: annual_indicators
        description: >-
          Mean delays of the claims settled in each year, and persistency. One row per factor (`all` or `office`),
          level and year.
        data_tests:
          - one_row_per:
              arguments:
                columns: [factor, level, year]
        columns:
          - {name: factor, data_type: varchar, description: "{{ doc('factor') }}"}
          - {name: level, data_type: varchar, description: "{{ doc('level') }}"}
          - {name: level_order, data_type: integer, description: "{{ doc('level_order') }}"}
          - {name: year, data_type: integer, description: "{{ doc('year') }}"}
          - {name: settled, data_type: double, description: "{{ doc('results_settled') }}"}
          - {name: with_notification_delay, data_type: double, description: "The number of claims behind `notification_delay_days`."}
          - {name: notification_delay_days, data_type: double, description: "Mean days from diagnosis to notification, for claims settled in the year with both dates."}
          - {name: settled_with_delay, data_type: double, description: "The number of claims behind `settlement_delay_days`."}
          - {name: settlement_delay_days, data_type: double, description: "Mean days from diagnosis to settlement, for claims settled in the year with both dates."}
          - {name: off_rate, data_type: double, description: "The share of lives in force at the start of the year that had gone by its end."}

      - name: office_estimates
        description: >-
          Each office's best estimate of its actual over expected: its own result blended with the typical office's,
          by credibility estimated from the spread between offices. Confidential. The first three keys have `all`
          rows. One row per benefit type, sex, smoker status, office, basis and measure.
        data_tests:
          - one_row_per:
              arguments:
                columns: [benefit_type, sex, smoker, office, basis, measure]
        columns:
          - {name: benefit_type, data_type: varchar, description: "{{ doc('benefit_type') }}"}
          - {name: sex, data_type: varchar, description: "{{ doc('sex') }}"}
          - {name: smoker, data_type: varchar, description: "{{ doc('smoker') }}"}
          - {name: office, data_type: varchar, description: "{{ doc('office') }}"}
          - {name: basis, data_type: varchar, description: "{{ doc('results_basis') }}"}
          - {name: measure, data_type: varchar, description: "{{ doc('measure') }}"}
          - {name: claims, data_type: double, description: "{{ doc('results_claims') }}"}
          - {name: actual_over_expected, data_type: double, description: "{{ doc('actual_over_expected') }}"}
          - {name: typical_office, data_type: double, description: "The mean of the offices' true ratios, in which a large office counts for little more than a small one."}
          - {name: spread, data_type: double, description: "The standard deviation of the offices' true ratios, as a share of their mean."}
          - {name: own_weight, data_type: double, description: "The Bühlmann-Straub credibility of the office's own result, from 0 to 1."}
          - {name: best_estimate, data_type: double, description: "`own_weight` × `actual_over_expected` + (1 - `own_weight`) × `typical_office`."}
          - {name: lower, data_type: double, description: "Lower limit on the office's true ratio, at `[results] confidence`."}
          - {name: upper, data_type: double, description: "Upper limit on it."}

      - name: delay_errors
        description: >-
          What doubt about an office's own delay adds to its limits on the settled basis. An office has rows only if
          that is over a third of its Poisson error. Confidential. One row per office, year and duration band.
        data_tests:
          - one_row_per:
              arguments:
                columns: [office, year, duration_band]
        columns:
          - {name: office, data_type: varchar, description: "{{ doc('office') }}"}
          - {name: year, data_type: integer, description: "{{ doc('year') }}"}
          - {name: duration_band, data_type: varchar, description: "Band of duration at settlement, or `all`."}
          - {name: delay_error, data_type: double, description: "The share by which expected settled claims fall if the office's delay is one standard error longer."}

      - name: variance_ratios
        description: >-
          How far lives that claim on several policies raise the variance of each office's claims. Limits, credibility
          and tests are widened by it. Confidential. One row per office.
        data_tests:
          - one_row_per:
              arguments:
                columns: [office]
        columns:
          - {name: office, data_type: varchar, description: "{{ doc('office') }}"}
          - {name: claims, data_type: double, description: "The claims that the ratios were measured on. An office with few takes mostly the pool's ratios."}
          - {name: variance_ratio, data_type: double, description: "The variance of a count of claims over the Poisson variance; 1 if every claim is on a different life."}
          - {name: amount_variance_ratio, data_type: double, description: "The same for a sum of claim amounts."}

      - name: persistency
        description: >-
          Off rates with limits. Confidential by office. Every key has `all` rows, so sum `exits` instead. One row per
          office, year, product type, duration band and reason for exit.
        data_tests:
          - one_row_per:
              arguments:
                columns: [office, year, product_type, duration_band, exit_reason]
        columns:
          - {name: office, data_type: varchar, description: "{{ doc('office') }}"}
          - {name: year, data_type: varchar, description: "The calendar year, or `all`."}
          - {name: product_type, data_type: varchar, description: "{{ doc('product_type') }}"}
          - {name: duration_band, data_type: varchar, description: "The band of the duration on 1 January."}
          - {name: duration_band_order, data_type: integer, description: "Sorts the bands."}
          - {name: exit_reason, data_type: varchar, description: "Why cover ended, or `all`. A reason's row covers only the office-years whose `policies` files give reasons. Past the twelve commonest, reasons are `other`."}
          - {name: in_force, data_type: double, description: "Lives in force on 1 January."}
          - {name: offs, data_type: double, description: "Those of them that were gone a year later, for this reason."}
          - {name: off_rate, data_type: double, description: "`offs` over `in_force`."}
          - {name: lower, data_type: double, description: "Lower binomial limit on `off_rate`, at `[results] confidence`; null where censuses give fewer than no `offs`."}
          - {name: upper, data_type: double, description: "Upper limit on it."}
