"""The Dagster definitions and the `quad` command."""
