# Models tagged `exposure` are built before the Python models, and the rest after them.
# `target` names the part of a stage whose partitions a model follows.
models:
  - name: int_exposed_lives
    description: >-
      The lives of the office-year being built. Day k, from 0, weighs (weight + slope × k) / N
      from first_day up to end_day.
    config: {tags: [exposure]}
  - name: int_prior_lives
    description: The lives exposed before the window that is being built.
    config: {tags: [exposure]}
  - name: int_exposure
    description: Day-count or per-policy exposure and half of each census, by cell of factors.
    config: {tags: [exposure], meta: {target: exposure}}
    data_tests:
      - always:
          name: exposure_is_positive_at_a_real_age_and_duration
          arguments: {condition: "life_years >= 0 and life_years + census_life_years > 0 and least(age, duration) >= 0"}
  - name: int_offs
    description: Lives in force at the start of a year and gone by its end, by category and duration.
    config: {tags: [exposure], meta: {target: exposure}}
  - name: int_file_counts
    description: The rows of each census and policy file, by what decides whether they are used.
    config: {tags: [exposure]}
  - name: int_portfolio_years
    description: Each complete year of a portfolio, with the window that holds it.
    config: {tags: [exposure]}
  - name: int_received_claims
    description: Every claim in a file in effect, with the reason if it is left out.
    config: {tags: [exposure]}
  - name: int_settled_claims
    description: The claims in use, before any diagnosis date is estimated.
    config: {tags: [exposure]}
    columns:
      - name: claim_id
        data_tests:
          - unique: {name: each_claim_is_counted_once}
  - name: int_offices
    description: Whether each office's causes and amounts can be used.
    config: {tags: [exposure]}
  - name: int_basis_rates
    description: The all-causes rates of the basis.
  - name: int_claim_cells
    description: What each claim adds to the cells of its diagnosis and settlement.
  - name: int_observed_claims
    description: Claims settled in the investigation's years, shared among their cells at diagnosis.
    data_tests:
      - adds_up:
          name: the_shares_of_each_claim_add_up_to_one
          arguments: {to: "ref('claims')", measures: [[share, "1"]], there_only: in_investigation}
  - name: int_office_keys
    description: A hash of all that each office's marts are made from.
  - name: int_segments_of_lives
    description: The combinations of factors that each office has exposure in.
    config: {tags: [exposure]}
  - name: int_segments
    description: The combinations of factors that each office has exposure or claims in.
  - name: int_graduation_exposure
    description: Exposure over all offices, by age and duration.
  - name: int_graduation_diagnosed
    description: Claims with IBNS over all offices, by cause, age and duration.
  - name: int_graduation_claims
    description: Each claim's cells at diagnosis and at settlement.
  - name: int_exposure_cells
    description: Exposure from lives, and the census method's half year for each claim.
  - name: int_glm_cells
    description: Observed claims and their offset, by factor and band.
    data_tests:
      - adds_up:
          name: glm_cells_add_up_to_experience
          arguments:
            to: ref('experience_by_band')
            measures: [[actual, settled], [expected, expected_settled]]
  - name: int_transitions
    description: Exposure from each diagnosis cell to each settlement cell, over all offices.
  - name: int_observed
    description: Observed claims and the exposure behind them, by age and duration at diagnosis.
  - name: int_notified
    description: Claims by year of notification, and delays by year of settlement.
