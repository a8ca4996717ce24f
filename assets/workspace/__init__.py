"""One investigation on disk: its settings, archive and published results."""
