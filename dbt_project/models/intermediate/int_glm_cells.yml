models:
  - name: int_glm_cells
    description: Observed claims and their offset, by segment, year and band.
    data_tests:
      - adds_up:
          name: glm_cells_add_up_to_experience
          arguments:
            to: ref('experience_by_band')
            measures: [[actual, settled], [expected, expected_settled]]
            only: &on_the_settled_basis office not in (select office from {{ ref('int_open_claims') }})
            there_only: *on_the_settled_basis
