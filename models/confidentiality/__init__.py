"""Which cells of a table to withhold, so that it gives no office away."""
