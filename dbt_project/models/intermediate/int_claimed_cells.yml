models:
  - name: int_claimed_cells
    description: >-
      The cells that have claims, and the exposure that those add. It leaves out the development factors, which move
      with any office's claims, so that `stored_cells` is not rebuilt for them.
