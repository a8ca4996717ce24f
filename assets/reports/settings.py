"""The `[reports]` section of the settings."""

from pydantic import Field

from quadrennium.models.section import Section


class ReportSettings(Section):
    """What the reports show and withhold."""

    few_claims: int = Field(30, ge=0, description="A figure that rests on fewer claims than this is marked.")
