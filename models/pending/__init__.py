"""The claims that offices list as open, and the pace at which claims are being settled."""
