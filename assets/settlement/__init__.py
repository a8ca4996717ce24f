"""Carrying expected claims to settlement."""
