models:
  - name: int_graduation_diagnosed
    description: Claims with IBNS over all offices, by cause, age and duration.
