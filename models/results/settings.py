"""The `[results]` and `[valuation]` sections of the settings."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from quadrennium.models.section import SettingsSection
from quadrennium.models.vocabulary import CATEGORIES

Basis = Literal["released", "settled", "diagnosed"]
Margin = Annotated[float, Field(ge=0, le=1)]
Deterioration = Annotated[float, Field(ge=-0.2, le=0.2)]


class ResultsSettings(SettingsSection):
    """How results are qualified."""

    confidence: float = Field(default=0.95, ge=0.5, lt=1, description="The coverage of the intervals around results.")
    full_credibility_claims: float = Field(
        default=1082,
        gt=0,
        description="The claims that earn full credibility; 1,082 is within 5% with probability 90%.",
    )
    funnel_confidence: float = Field(
        default=0.95,
        ge=0.5,
        lt=1,
        description="An office outside limits of this coverage is marked heavier or lighter.",
    )


class ValuationSettings(SettingsSection):
    """A valuation basis in the manner of section 9.4 of the Irish report. Defaults are the middle of its ranges."""

    basis: Basis = Field(
        default="diagnosed", description="The basis of actual over expected that gives the best estimate."
    )
    measure: Literal["lives", "amounts"] = Field(
        default="lives", description="The measure that gives the best estimate."
    )
    minimum_claims: float = Field(
        default=30, gt=0, description="A group with fewer claims than this gets no valuation basis."
    )
    round_up_to: float = Field(
        default=0.05,
        ge=0,
        le=0.5,
        description="The best estimate is rounded up to a multiple of this; 0 leaves it as it is.",
    )
    margin: Margin | dict[str, Margin] = Field(
        default=0.30,
        description="The margin for variation over the best estimate: one number, or one for each benefit type.",
    )
    deterioration: Deterioration | dict[str, Deterioration] = Field(
        default={"accelerated": 0.02, "stand_alone": 0.03},
        description="The yearly rise in claim rates: one number, or one for each benefit type.",
    )
    ibns_deterioration: Deterioration = Field(
        default=0.01, description="The yearly rise in the development factors for unsettled claims."
    )
    ibnr_deterioration: Deterioration = Field(
        default=0.00125, description="The yearly rise in the development factors for unreported claims."
    )
    year: int | None = Field(
        default=None,
        ge=1900,
        le=2200,
        description="The valuation is at the end of this year; by default, the last year.",
    )

    @field_validator("margin", "deterioration")
    @classmethod
    def _known_benefit_types(cls, value: float | dict[str, float]) -> float | dict[str, float]:
        known = CATEGORIES["benefit_type"]
        for key in value if isinstance(value, dict) else ():
            if key not in known:
                raise ValueError(f"{key!r} is not a benefit type; use {', '.join(known)}")
        return value
