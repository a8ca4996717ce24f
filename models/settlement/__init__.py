"""Expected diagnoses, carried to settlement."""
