models:
  - name: int_open_claims
    description: The open claims that the diagnosed basis counts.
