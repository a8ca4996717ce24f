"""Taking, reading and checking the offices' files, and the marts of what was received."""
