models:
  - name: int_prior_segments
    description: The combinations of factors that may have exposure before a window, and none in it.
    config:
      tags: [exposure]
