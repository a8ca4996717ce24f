"""Claims diagnosed but not yet settled: missing diagnosis dates, triangles and the chain ladder."""
