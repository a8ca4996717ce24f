models:
  - name: int_settled_claims
    description: The claims in use, before any diagnosis date is estimated.
    config:
      tags: [exposure]
    columns:
      - name: claim_id
        data_tests:
          - unique: {name: each_claim_is_counted_once}
