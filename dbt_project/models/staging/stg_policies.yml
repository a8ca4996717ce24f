models:
  - name: stg_policies
    description: The rows of the policy files in effect.
    config:
      tags: [exposure]
