"""The `[glm]` section of the settings."""

from typing import Literal

from pydantic import Field, field_validator

from quadrennium.models.section import SettingsSection


class GlmSettings(SettingsSection):
    """What the generalised linear model may use, and how it is chosen."""

    factors: tuple[str, ...] | None = Field(default=None, description="The factors to model; by default, all of them.")
    age: Literal["bands", "slope"] = Field(
        default="bands",
        description='"slope" adds a model with one steady change for each year of age, which the reports then show.',
    )
    base_levels: dict[str, str | int] = Field(
        default={},
        description="The level that a factor is measured against; by default, the one with most expected claims.",
    )
    interactions: Literal["all"] | tuple[tuple[str, str], ...] = Field(
        default="all", description='The pairs of factors that may interact, as in [["sex", "smoker"]], or "all".'
    )
    stepwise: bool = Field(
        default=True,
        description="Choose terms by stepwise AIC; if false, the interactions listed are fitted as they stand.",
    )
    penalty: float = Field(
        default=2.0,
        gt=0,
        le=100,
        description="What the stepwise search charges for a parameter; 2 is Akaike's criterion.",
    )
    max_steps: int = Field(default=20, ge=1, le=500, description="The stepwise search stops after this many steps.")
    outlier_threshold: float | None = Field(
        default=None,
        ge=2,
        le=20,
        description="Leave out blocks of business this many standard deviations from the model; by default, none.",
    )
    minimum_claims: float = Field(default=30, ge=1, description="With fewer claims than this, there is no model.")
    minimum_level_claims: float = Field(default=0, ge=0, description="Leave out levels with fewer claims than this.")
    confounding_threshold: float = Field(
        default=0.7, gt=0, le=1, description="Warn when one factor explains this share of a contrast in another."
    )
    confidence: float = Field(
        default=0.95, ge=0.5, lt=1, description="The coverage of the intervals around relativities."
    )

    @field_validator("interactions")
    @classmethod
    def _two_factors(cls, value: str | tuple[tuple[str, str], ...]) -> str | tuple[tuple[str, str], ...]:
        for first, second in () if isinstance(value, str) else value:
            if first == second:
                raise ValueError(f"{first!r} cannot interact with itself; name two different factors")
        return value
