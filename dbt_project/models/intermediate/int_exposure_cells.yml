models:
  - name: int_exposure_cells
    description: Exposure from lives, and the census method's half year for each claim.
