"""Removing submissions from a workspace for good."""
