"""The `[cross_checks]` section: thresholds of the checks across an office's files."""

from typing import Annotated

from pydantic import Field

from quadrennium.models.section import SettingsSection

_Share = Annotated[float, Field(gt=0, le=1)]
_Ratio = Annotated[float, Field(gt=1)]


class CrossChecks(SettingsSection):
    unmatched_claim_share: _Share = Field(
        default=0.10,
        description="A file is suspect if more than this share of claims disagree with the lives: they have no life in "
        "force, are for another amount or never leave, or an exit by claim has none.",
    )
    volume_rise: float = Field(
        default=0.5,
        gt=0,
        description="A census is suspect if its lives or typical sum assured rise by more than this share in a year.",
    )
    volume_fall: _Share = Field(
        default=0.35,
        description="A census is suspect if its lives or typical sum assured fall by more than this share in a year.",
    )
    mix_change: _Share = Field(
        default=0.15,
        description="A category's share of lives is suspect if it moves by more than this in a year.",
    )
    cohort_growth: float = Field(
        default=0.01,
        ge=0,
        description="A commencement year is suspect if its lives grow by more than this share in a year.",
    )
    changed_life_share: _Share = Field(
        default=0.05,
        description="A file of lives is suspect if more than this share of its lives were missing, or had another sex, "
        "smoker status or benefit type, a year before.",
    )
    off_rate_rise: _Share = Field(
        default=0.10,
        description="A census is suspect if the share of lives that left is this much above that of other years.",
    )
    movement_fall: _Share = Field(
        default=0.75,
        description="A file is suspect if exits, new business or settlements fall by more than this share of their "
        "usual pace.",
    )
    lone_joint_share: _Share = Field(
        default=0.20,
        description="A file is suspect if more than this share of its joint policies have one life.",
    )
    cause_share_ratio: _Ratio = Field(
        default=3.0, description="A cause is suspect if its odds are this many times above or below the usual."
    )
    claim_count_ratio: _Ratio = Field(
        default=2.5,
        description="A year's claims are suspect if they are this many times above or below the usual.",
    )
    claim_step_ratio: _Ratio = Field(
        default=1.25,
        description="A year's claims are suspect if they are this many times above or below those of other years.",
    )
    claim_amount_ratio: _Ratio = Field(
        default=1.5,
        description="A claim's amount disagrees with the sum assured if it is this many times above or below it.",
    )
    unmoved_cover_share: _Share = Field(
        default=0.25,
        description="Decreasing or indexed business is suspect if more than this share of it keeps one sum assured.",
    )
    dated_share_change: _Share = Field(
        default=0.25,
        description="Warn if the share of claims with a date moves by more than this in a year.",
    )
    standard_errors: float = Field(
        default=4.0,
        ge=0,
        le=10,
        description="How many standard errors are allowed for chance before a count is queried.",
    )
    between_offices: bool = Field(
        default=True,
        description="Reject a file that repeats another office's. False lets offices be versions of one book.",
    )
