models:
  - name: stg_inforce
    description: The rows of the censuses in effect.
    config:
      tags: [exposure]
