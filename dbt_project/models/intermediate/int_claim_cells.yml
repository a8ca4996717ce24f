models:
  - name: int_claim_cells
    description: What each claim adds to the cells of its diagnosis and settlement.
