models:
  - name: int_transitions
    description: Exposure from each diagnosis cell to each settlement cell, over all offices.
