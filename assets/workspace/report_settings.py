"""The `[reports]` section of the settings."""

from dataclasses import replace

from pydantic import Field

from quadrennium.models.confidentiality.rules import NOTHING_WITHHELD, Rules
from quadrennium.models.section import SettingsSection

USUAL_MINIMUM_CLAIMS = 5


class ReportSettings(SettingsSection):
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
    minimum_claims: int | None = Field(
        default=None,
        ge=0,
        description="Shared reports withhold an amount or a cause that rests on fewer claims than this, not counting "
        f"the office with most of them. If not given, it is {USUAL_MINIMUM_CLAIMS} wherever offices are protected.",
    )
    round_claims_to: int = Field(
        default=1,
        ge=1,
        description="Shared reports round counts of claims to a multiple of this, and work ratios from those counts.",
    )

    def rules(self, offices: int) -> Rules:
        """An insurer that studies only its own business has no other office to keep it from."""
        rules = Rules(self.minimum_offices, self.dominant_share) if offices > 1 else NOTHING_WITHHELD
        usual = USUAL_MINIMUM_CLAIMS if rules.withholds else 0
        return replace(rules, minimum_claims=usual if self.minimum_claims is None else self.minimum_claims)
