models:
  - name: int_expected_by_scenario
    description: Expected settled claims in every scenario, those for the delay's errors included.
