"""The base of every section of `investigation.toml`."""

from pydantic import BaseModel, ConfigDict

# Opens the description of a setting or a mart that a newer one supersedes. The manual lists those apart.
OLDER = "An older name. Use"


class SettingsSection(BaseModel):
    """Each field's description is the one source of the settings template and the settings reference."""

    model_config = ConfigDict(extra="forbid", frozen=True, populate_by_name=True, allow_inf_nan=False, defer_build=True)
