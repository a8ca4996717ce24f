models:
  - name: int_shared_claims
    description: >-
      The claims of unknown cause, shared among the causes as their office's known claims are. They stay unknown if it
      has none of that benefit type.
