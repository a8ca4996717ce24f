models:
  - name: int_observed_claims
    description: Claims settled in the investigation's years, shared among their cells at diagnosis.
    data_tests:
      - adds_up:
          name: the_shares_of_each_claim_add_up_to_one
          arguments:
            to: ref('claims')
            measures: [[share, '1']]
            there_only: in_investigation
