"""The data contract, the readers and the Great Expectations suites."""
