models:
  - name: int_prior_lives
    description: The lives exposed before the window that is being built.
    config:
      tags: [exposure]
