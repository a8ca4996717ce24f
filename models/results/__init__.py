"""Actual against expected claims: ratios, cuts, comparisons and the valuation basis."""
