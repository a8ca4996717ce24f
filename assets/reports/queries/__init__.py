"""The report that tells an office what to fix in its files."""
