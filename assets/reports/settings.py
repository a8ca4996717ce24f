"""The `[reports]` section of the settings."""

from pydantic import Field

from quadrennium.models.section import Section


class ReportSettings(Section):
    """What the reports show and withhold."""

    few_claims: int = Field(default=30, ge=0, description="A figure that rests on fewer claims than this is marked.")
    minimum_offices: int = Field(
        default=3, ge=1, description="Shared reports withhold a figure that rests on fewer offices than this."
    )
    dominant_share: float = Field(
        default=0.75,
        ge=0.5,
        le=1,
        description="Shared reports withhold a figure if one office holds more than this share of what is behind it.",
    )
