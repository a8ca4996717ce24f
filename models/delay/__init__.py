"""The delay from diagnosis to settlement: its sample, its fit and the distributions in use."""
