models:
  - name: int_claim_sums
    description: What claims add to each cell that has any.
