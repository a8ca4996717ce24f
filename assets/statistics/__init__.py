"""The stages that are plain functions of marts and settings."""
