models:
  - name: int_register
    description: >-
      Every claim of any status and kind, beside the latest window of its portfolio. `in_results` marks those that
      count in the results once they are paid.
    config:
      tags: [exposure]
