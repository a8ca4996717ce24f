models:
  - name: int_graduation_segments
    description: Each segment, with whether `[graduation] where` picks it and whether it has the chosen measure.
  - name: int_graduation_cells
    description: Each cell with its segment's marks, and its exposure on the chosen measure.
  - name: int_graduation_exposure
    description: The exposure to graduate, by group, age and duration.
  - name: int_graduation_claims
    description: The settled claims to graduate.
  - name: int_graduation_diagnosed
    description: The diagnosed claims to graduate. If the claims could not be developed, the sums are null.
  - name: int_graduation_transitions
    description: The chosen business's exposure from each diagnosis cell to each settlement cell, for each delay.
  - name: int_graduation_cuts
    description: All business once for each factor, with the claims that the variable `forces` expects.
  - name: int_mean_factors
    description: The mean of each table's factors and trend over the chosen business, weighted by expected claims.
