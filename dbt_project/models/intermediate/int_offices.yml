models:
  - name: int_offices
    description: Whether each office's causes and amounts can be used.
    config:
      tags: [exposure]
