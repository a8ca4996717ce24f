"""What the stages work with: the workspace, the databases, dbt and the workers."""
