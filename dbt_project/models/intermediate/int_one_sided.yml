models:
  - name: int_one_sided
    description: The factors that an office gives for its lives and not its claims, or the reverse.
    config:
      tags: [exposure]
