"""One office file, row by row: its typed fields and the rules that they must meet."""
