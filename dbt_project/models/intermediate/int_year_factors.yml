models:
  - name: int_year_factors
    description: What multiplies each table's rates in each year of diagnosis, where that is not 1.
