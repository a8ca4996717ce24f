"""The work of each command. `cli` imports them only when they are called, so that it starts quickly."""
