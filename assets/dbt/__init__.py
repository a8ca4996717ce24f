"""The stages that dbt builds, the user's own models, and the way that dbt is run."""
