"""The dbt project, whose YAML is the data dictionary."""
