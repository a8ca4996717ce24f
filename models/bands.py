"""The bands that results are grouped into: the `[bands]` settings and their labels."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from pydantic import Field, NonNegativeInt, field_validator

from quadrennium.models.section import SettingsSection


@dataclass(frozen=True)
class Banding:
    """Band i holds the values above `tops[i - 1]` and up to `tops[i]`. The last band has no top."""

    tops: tuple[int, ...]
    labels: tuple[str, ...]


def _banding(tops: tuple[int, ...], style: str = "d") -> Banding:
    if not tops:
        return Banding((), ("all",))
    middle = [f"{b:{style}}" if b == a + 1 else f"{a + 1:{style}}-{b:{style}}" for a, b in pairwise(tops)]
    first = f"up to {tops[0]:{style}}" if tops[0] else "0"
    return Banding(tops, (first, *middle, f"{tops[-1] + 1:{style}}+"))


Tops = tuple[NonNegativeInt, ...]


class Bands(SettingsSection):
    age: Tops = Field(default=(30, 40, 50, 60), description="The highest age in each band but the last.")
    duration: Tops = Field(default=(0, 1, 2, 3, 4), description="The highest duration in each band but the last.")
    sum_assured: Tops = Field(
        default=(25_000, 75_000, 125_000), description="The highest sum assured in each band but the last."
    )
    sum_assured_at: Literal["current", "commencement"] = Field(
        default="current", description='Band cover that moves by its "current" amount, or by that at "commencement".'
    )
    commencement: Tops = Field(
        default=(1999, 2004, 2009, 2014, 2019, 2024),
        description="The latest year of commencement in each band but the last.",
    )

    @field_validator("age", "duration", "sum_assured", "commencement")
    @classmethod
    def _rising(cls, tops: Tops) -> Tops:
        if any(b <= a for a, b in pairwise(tops)):
            raise ValueError("each value must be higher than the one before")
        return tops

    def bandings(self) -> dict[str, Banding]:
        """By the name of the column that holds the band."""
        return {
            "age_band": _banding(self.age),
            "duration_band": _banding(self.duration),
            "sum_assured_band": _banding(self.sum_assured, ",d"),
            "commencement_band": _banding(self.commencement),
        }
