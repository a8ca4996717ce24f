models:
  - name: int_transitions
    description: Each office's exposure from each diagnosis cell to each settlement cell. A cell may come twice.
