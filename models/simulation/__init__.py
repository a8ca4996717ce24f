"""A simulated market with known truth, because real submissions are confidential."""
