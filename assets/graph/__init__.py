"""The stages as a graph: what each reads, what is out of date, and the Dagster assets."""
