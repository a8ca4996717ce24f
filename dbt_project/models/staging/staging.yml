models:
  - {name: stg_inforce, description: The rows of the censuses in effect., config: {tags: [exposure]}}
  - {name: stg_policies, description: The rows of the policy files in effect., config: {tags: [exposure]}}
  - {name: stg_claims, description: The rows of the claims files in effect., config: {tags: [exposure]}}
