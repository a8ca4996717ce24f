models:
  - name: int_segments
    description: The combinations of factors that each office has exposure or claims in.
