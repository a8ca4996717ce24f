models:
  - name: int_cut_years
    description: The years that have only censuses, and that an office is observed for only part of.
