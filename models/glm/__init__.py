"""A Poisson generalised linear model of claims, with expected claims as its offset."""
