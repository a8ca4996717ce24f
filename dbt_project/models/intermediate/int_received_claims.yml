models:
  - name: int_received_claims
    description: Every claim in a file in effect, with the reason if it is left out.
    config:
      tags: [exposure]
