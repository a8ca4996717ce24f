"""What is out of date, and the record of what was built. It knows no stage by name."""
