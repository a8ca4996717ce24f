models:
  - name: int_graduation_claims
    description: Each claim's cells at diagnosis and at settlement.
