"""The dbt project and the data dictionary."""
