models:
  - name: int_observed
    description: Observed claims and the exposure behind them, by age and duration at diagnosis.
