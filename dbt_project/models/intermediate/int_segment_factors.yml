models:
  - name: int_segment_factors
    description: The product of each segment's factors, for each table that has any in `table_factors`.
