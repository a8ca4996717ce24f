models:
  - name: int_offs
    description: >-
      Lives in force at the start of a year and gone by its end, by segment and duration. Every segment with exposure
      in the year has a row, though both counts may be 0.
    config:
      tags: [exposure]
      meta: {target: exposure}
