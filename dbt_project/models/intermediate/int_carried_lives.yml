models:
  - name: int_carried_lives
    description: The exposed and the prior lives as settlement takes them, with dates as days and weights in years.
    config:
      tags: [exposure]
