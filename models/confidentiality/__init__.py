"""Which cells of linked tables to withhold, so that they give no office and no person away."""
