models:
  - name: claim_type_costs
    description: >-
      The cost of partial and children's claims beside that of full claims, as settled in the investigation's years on
      the lives in the results. One row per office, year of settlement and type of claim.
    data_tests:
      - one_row_per:
          arguments:
            columns: [office, year, claim_type]
      - adds_up:
          name: full_claims_are_those_in_the_results
          arguments:
            to: ref('claims')
            by: office, year
            measures: [[claims, '1']]
            only: claim_type = 'full'
            there_only: in_investigation
    columns:
      - {name: office, description: "{{ doc('office') }}"}
      - {name: year, description: "Calendar year of settlement."}
      - {name: claim_type, description: "`full`, `partial` or `child`."}
      - {name: claims, description: "Number of claims."}
      - {name: amount, description: "The amount paid; null if it is unknown for any of them."}
      - {name: share_of_full_claims, description: "`claims` over those of full claims."}
      - {name: share_of_full_amount, description: "`amount` over that of full claims."}
