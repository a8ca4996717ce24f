models:
  - name: int_portfolio_years
    description: Each complete year of a portfolio, with the window that holds it.
    config:
      tags: [exposure]
