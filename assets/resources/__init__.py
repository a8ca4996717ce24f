"""What Dagster hands to a stage: the workspace, its databases and the workers."""
