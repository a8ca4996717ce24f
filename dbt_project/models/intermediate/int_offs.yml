models:
  - name: int_offs
    description: Lives in force at the start of a year and gone by its end, by category and duration.
    config:
      tags: [exposure]
      meta: {target: exposure}
