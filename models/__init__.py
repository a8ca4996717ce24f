"""Actuarial mathematics and the simulator: the public Python API."""
