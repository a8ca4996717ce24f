models:
  - name: int_carried_factors
    description: "`int_segment_factors` for the lives alone, which settlement needs before the claims are placed."
    config:
      tags: [exposure]
