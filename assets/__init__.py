"""The workspace, the stages that fill it and the reports."""
