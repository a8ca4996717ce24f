"""The second step: what disclosure hands over, as files. Nothing here reads a mart or knows a rule."""
