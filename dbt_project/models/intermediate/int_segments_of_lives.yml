models:
  - name: int_segments_of_lives
    description: The combinations of factors that each office has exposure in.
    config:
      tags: [exposure]
