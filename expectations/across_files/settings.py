"""The `[cross_checks]` section: thresholds of the checks across an office's files."""

from pydantic import Field

from quadrennium.models.section import Section


class CrossChecks(Section):
    unmatched_claim_share: float = Field(
        0.10, gt=0, le=1, description="Claims with no life in force are suspect above this share, and a warning below."
    )
    volume_rise: float = Field(
        0.75,
        gt=0,
        description="A census is suspect if it has this much more lives, or average cover, than a year earlier.",
    )
    volume_fall: float = Field(
        0.35,
        gt=0,
        le=1,
        description="A census is suspect if it has lost this share of the lives, or average cover, of a year earlier.",
    )
    mix_change: float = Field(
        0.15, gt=0, le=1, description="A category's share of lives is suspect if it moves by more than this in a year."
    )
    cohort_growth: float = Field(
        0.01, ge=0, description="A commencement year is suspect if its lives grow by more than this share in a year."
    )
    lone_joint_share: float = Field(
        0.20, gt=0, le=1, description="A file is suspect if more than this share of its joint policies have one life."
    )
    cause_share_ratio: float = Field(
        3.0, gt=1, description="A cause is suspect if its odds are this many times above or below the usual."
    )
    claim_count_ratio: float = Field(
        2.5, gt=1, description="A year's claims are suspect if they are this many times above or below the usual."
    )
    dated_share_change: float = Field(
        0.25, gt=0, le=1, description="Warn if the share of claims with a date moves by more than this in a year."
    )
    standard_errors: float = Field(
        4.0,
        ge=0,
        le=10,
        description="A count must pass its threshold by this many standard errors, to rule out chance.",
    )
