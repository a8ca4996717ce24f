"""Graduation: from claims and exposure to a smooth select table of diagnosis rates."""
