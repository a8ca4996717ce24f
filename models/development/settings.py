"""The `[development]` section of `investigation.toml`."""

from typing import Literal

from pydantic import Field

from quadrennium.models.section import SettingsSection


class DevelopmentSettings(SettingsSection):
    """Missing diagnosis dates, and claims that are diagnosed but not yet settled."""

    missing_diagnosis: Literal["median", "fixed", "by_duration"] = Field(
        default="median", description='How a missing diagnosis date is estimated: "median", "fixed" or "by_duration".'
    )
    undated: Literal["spread", "point"] = Field(
        default="spread",
        description='Whether `diagnosed` shares an undated claim over its possible dates ("spread") or not ("point").',
    )
    settlement_days: int = Field(
        default=155, ge=0, le=3650, description='Days from diagnosis to settlement or admission under the "fixed" rule.'
    )
    notification_days: int = Field(
        default=80, ge=0, le=3650, description='Days from diagnosis to notification under the "fixed" rule.'
    )
    period: Literal["year", "quarter", "month"] = Field(
        default="quarter",
        description='The period of the triangles shown beside the yearly ones: "quarter", "month" or "year".',
    )
    run_off_year: int | None = Field(
        default=None,
        ge=1900,
        le=2200,
        description="The year of an earlier valuation to test against later settlements; by default the last but one.",
    )
