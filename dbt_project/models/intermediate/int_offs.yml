models:
  - name: int_offs
    description: >-
      Lives in force at the start of an office-year and gone by its end, by segment and duration on 1 January.
      `is_recent` business commenced in the six months before. Every segment with exposure in the year has a row,
      though both counts may be 0.
    config:
      tags: [exposure]
