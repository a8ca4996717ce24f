"""What a caller may change about a simulated market."""

from typing import Literal

from pydantic import Field

from quadrennium.models.section import Section

Size = Literal["small", "cmi", "market"]
Fault = Literal[
    "unknown_code",
    "impossible_date",
    "birth_after_commencement",
    "diagnosis_before_commencement",
    "settlement_before_diagnosis",
    "settlement_outside_years",
    "exit_before_entry",
    "negative_amount",
    "death_on_stand_alone",
    "commencement_after_census",
    "extreme_age",
    "extreme_sum_assured",
    "old_commencement",
    "same_day_settlement",
    "duplicate",
    "default_date_heap",
    "claim_not_in_force",
    "claim_in_two_years",
    "volume_jump",
    "mix_jump",
    "cohort_grows",
    "joint_life_missing",
    "cause_mix",
    "claim_count",
    "dated_share_step",
    "portfolio_missing",
    "off_rate_low",
    "off_rate_high",
    "lives_missing",
    "new_business_stops",
    "coding_changes",
    "claims_step",
    "claims_stop",
    "claim_amount_units",
    "movement_stops",
    "exits_without_claims",
    "claimants_stay",
    "month_first_column",
]


class Overrides(Section):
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
    faults: tuple[Fault, ...] = Field(default=(), description="Faults to plant in the first office's files.")
