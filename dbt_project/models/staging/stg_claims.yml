models:
  - name: stg_claims
    description: The rows of the claims files in effect.
    config:
      tags: [exposure]
