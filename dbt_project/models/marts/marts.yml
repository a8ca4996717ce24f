# Marts and their columns are described once, in ../../dictionary.
models:
  - {name: windows, config: {tags: [exposure]}}
  - {name: off_rates, config: {tags: [exposure], meta: {target: exposure}}}
  - name: off_rates_by_factor
    config: {tags: [exposure]}
    data_tests:
      - adds_up:
          name: off_rates_add_up_for_every_factor
          arguments: {to: "ref('off_rates')", measures: [in_force, offs], for_each: factor}
  - {name: prior_off_rates, config: {tags: [exposure]}}
  - name: prior_exposure
    config: {tags: [exposure], meta: {target: prior_exposure}}
    data_tests:
      - always:
          name: prior_exposure_is_positive_and_before_its_window
          arguments: {condition: "known_life_years > 0 and synthetic_life_years > -1e-6 and year < window_first_year"}

  - name: claims
    data_tests:
      - adds_up:
          name: claims_are_those_that_the_reconciliation_uses
          arguments:
            to: ref('reconciliation')
            by: office, year
            measures: [["1", records]]
            there_only: kind = 'claims' and step = 'used'
      - always:
          name: claim_dates_are_in_order
          arguments: {condition: "commencement_date <= diagnosis_date and diagnosis_date <= settlement_date"}
  - name: reconciliation
    data_tests:
      - adds_up:
          name: every_row_received_is_used_or_left_out
          arguments:
            to: source('marts', 'submissions')
            by: office, kind
            measures: [[records, '"rows"']]
            only: step_type in ('used', 'left_out')
  - name: exposure_by_age
    data_tests:
      - matches_the_censuses: {name: census_exposure_matches_the_files}
      - adds_up:
          name: exposure_by_age_adds_up_to_the_day_count
          arguments: {to: "ref('int_exposure')", by: "office, year", measures: [life_years, amount_years]}
  - name: experience_by_band
    data_tests:
      - adds_up:
          name: experience_holds_all_the_rated_exposure
          arguments:
            to: ref('exposure_by_age')
            by: office, year
            measures: [life_years, census_life_years]
            there_only: in_investigation and has_rate
      - adds_up:
          name: experience_holds_all_the_rated_claims
          arguments:
            to: ref('claims')
            by: office, year
            measures: [[settled, "1"], [settled_by_diagnosis, "1"]]
            there_only: in_investigation and has_rate
  - name: experience_by_factor
    data_tests:
      - adds_up:
          name: every_cut_adds_up_to_the_same_totals
          arguments:
            to: ref('experience_by_band')
            by: office, year
            for_each: factor
            measures: &totals
              - settled
              - settled_amount
              - settled_by_diagnosis
              - diagnosed_with_ibns
              - diagnosed_with_ibns_amount
              - expected_census
              - expected_diagnosed
              - expected_diagnosed_amount
              - expected_settled
              - expected_settled_amount
  - name: experience_by_table
    data_tests:
      - adds_up:
          name: the_basis_among_the_tables_adds_up_to_experience
          arguments:
            to: ref('experience_by_band')
            by: office, year
            only: is_basis and cause = 'all'
            measures: *totals
  - name: sensitivities
    data_tests:
      - adds_up:
          name: the_central_scenario_adds_up_to_experience
          arguments:
            to: ref('experience_by_band')
            only: scenario = 'central'
            there_only: expected_settled is not null
            measures: [settled, expected_settled]
  - name: claims_by_cause
    data_tests:
      - adds_up:
          name: causes_add_up_to_the_claims
          arguments:
            to: ref('claims')
            measures: [[settled, "1"]]
            there_only: in_investigation and office in (select office from build.intermediate.int_offices where causes_known)
