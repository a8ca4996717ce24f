models:
  - name: int_graduation_exposure
    description: Exposure over all offices, by age and duration.
