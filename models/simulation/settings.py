"""What a caller may change about a simulated market."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from quadrennium.models.section import SettingsSection
from quadrennium.models.simulation.faults import PLANTERS
from quadrennium.models.simulation.truth import TRUE_CAUSES

Stretch = Annotated[float, Field(ge=0.05, le=20)]
Size = Literal["small", "cmi", "market"]
Fault: Any = Literal[*PLANTERS]


class Overrides(SettingsSection):
    scale: float = Field(default=1.0, gt=0, le=100, description="Multiplies the number of lives.")
    offices: int | None = Field(default=None, ge=1, le=15, description="How many offices share the lives.")
    kind: Literal["inforce", "policies"] = Field(
        default="inforce", description="Yearly censuses, or one per-policy file."
    )
    sales_growth: float = Field(default=0.25, ge=-0.5, le=1, description="Yearly growth of new business.")
    undated_share: float = Field(default=0.35, ge=0, le=1, description="Share of claims sent with no diagnosis date.")
    effects: bool = Field(default=True, description="Whether office, sum assured and occupation change the force.")
    channel_confounding: float = Field(
        default=0.0,
        ge=0,
        le=1,
        description="Share of sales moved to bancassurers in heavy offices and to IFAs in light ones.",
    )
    office_delays: tuple[Stretch, ...] = Field(
        default=(), description="Multiplies the delays of the first office, the second, and so on."
    )
    cause_delays: dict[str, Stretch] = Field(default={}, description="Multiplies the delays of the causes named.")
    first_year_delay: Stretch = Field(default=1.0, description="Multiplies the delays of claims at duration 0.")
    delay_drift: float = Field(default=0.0, ge=-0.5, le=0.5, description="Yearly growth of delays.")
    undated_slope: float = Field(
        default=0.0,
        ge=-1,
        le=1,
        description="The undated share of an office's slowest claims less that of its fastest.",
    )
    faults: tuple[Fault, ...] = Field(default=(), description="Faults to plant in the first office's files.")

    @field_validator("cause_delays")
    @classmethod
    def _known_causes(cls, value: dict[str, float]) -> dict[str, float]:
        if unknown := sorted(set(value) - set(TRUE_CAUSES)):
            raise ValueError(f"there is no cause {unknown[0]!r}: use {', '.join(TRUE_CAUSES)}")
        return value


# The demo's offices and causes differ in speed. The figures are illustrative, of the size that the papers report.
DEMO_DELAYS: dict[str, Any] = {
    "office_delays": (1.0, 1.35, 0.7, 1.15, 0.9, 1.25, 0.8, 1.0, 1.5, 0.75, 1.1, 0.95, 1.3, 0.85, 1.05),
    "cause_delays": {"death": 0.6, "heart_attack": 1.1, "stroke": 1.4, "multiple_sclerosis": 1.5, "tpd": 3.0},
}
