models:
  - name: int_basis_rates
    description: The all-causes rates of the basis.
