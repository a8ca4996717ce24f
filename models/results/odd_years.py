"""Years of diagnosis whose claims stand out from the others', as those of 2020 did."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtri

from quadrennium.models.arrays import Flags, Floats, divide
from quadrennium.models.results.ratios import pair, summarise

# Every note on such a year has these words.
STANDS_OUT = "stands out"
# The chance of a false alarm, over all the years together.
_CHANCE = 0.02
# A large market shows real differences that are too small to matter.
_SMALLEST_DIFFERENCE = 0.05
_FEWEST_EXPECTED, _FEWEST_YEARS, _MOST_FOUND = 10, 3, 2


class OddYear(NamedTuple):
    year: int
    # Its A/E over that of the other years, less 1.
    difference: float
    # The change in the A/E of all the years if it is left out.
    effect: float

    def __str__(self) -> str:
        return (
            f"The year {self.year} {STANDS_OUT}, with claims {_by(self.difference, '.0%')} than in the other years. "
            f"Without it the level would be {_by(self.effect, '.1%')}."
        )


def _by(change: float, style: str) -> str:
    return f"{abs(change):{style}} {'higher' if change > 0 else 'lower'}"


def odd_years(cells: pd.DataFrame, measure: str = "lives") -> list[OddYear]:
    """`cells` have an office, a year and the measures of the diagnosed basis. A steady trend makes no year odd."""
    sums = summarise(pair(cells), ["office", "year"])
    sums = sums[(sums["basis"] == "diagnosed") & (sums["measure"] == measure) & (sums["expected"] > 0)]
    if not sums["actual"].sum() > 0:
        return []
    years = sums.assign(expected=_at_each_offices_level(sums)).groupby("year").sum(numeric_only=True)
    # Scaled to counts of claims that are as precise.
    usual = years["variance"].sum() / years["actual"].sum()
    weight = np.fmax(divide(years["variance"] + years["error"] ** 2, years["actual"]), usual / 2)
    years = years.assign(count=years["expected"] / weight)
    years = years[years["count"] >= _FEWEST_EXPECTED]
    found: list[OddYear] = []
    kept = np.ones(len(years), dtype=bool)

    def level(rows: Flags) -> float:
        return float(years["actual"][rows].sum() / years["expected"][rows].sum())

    while len(found) < _MOST_FOUND and (place := _oddest(years, kept)) is not None:
        only = np.arange(len(years)) == place
        others = level(kept & ~only)
        if not others or abs(level(only) / others - 1) < _SMALLEST_DIFFERENCE:
            break
        effect = level(~only) / level(np.ones_like(only)) - 1
        found.append(OddYear(int(years.index[place]), level(only) / others - 1, effect))
        kept &= ~only
    return found


def _at_each_offices_level(sums: pd.DataFrame) -> pd.Series:
    """Expected claims, so that a heavy office's joining does not pass for a heavy year."""

    def ratio(expected: pd.Series, by: str) -> Floats:
        actual, expected = (values.groupby(sums[by]).transform("sum") for values in (sums["actual"], expected))
        return np.nan_to_num(divide(actual, expected))

    scaled = sums["expected"]
    for _ in range(20):
        scaled = scaled * ratio(scaled * ratio(scaled, "year"), "office")
    return scaled * sums["actual"].sum() / scaled.sum()


def _oddest(years: pd.DataFrame, kept: Flags) -> int | None:
    """The place of a year that is far from a line through the others, or from their mean where no line fits better."""
    if kept.sum() < _FEWEST_YEARS:
        return None
    # The square root of a count has a variance of a quarter, whatever its mean.
    values, precision = 2 * np.sqrt(divide(years["actual"], years["expected"])), years["count"].to_numpy()
    time: Floats = years.index.to_numpy(float) - years.index.min()

    def misfit(rows: Flags, degree: int) -> float:
        curve = np.polyfit(time[rows], values[rows], degree, w=np.sqrt(precision[rows]))
        return float(precision[rows] @ (values[rows] - np.polyval(curve, time[rows])) ** 2)

    gains = {}
    for place in np.flatnonzero(kept):
        others = kept & (np.arange(len(kept)) != place)
        from_line = misfit(kept, 1) - misfit(others, 1) if others.sum() >= _FEWEST_YEARS else 0.0
        from_mean = misfit(kept, 0) - misfit(others, 0) if misfit(others, 0) + 2 < misfit(kept, 1) else 0.0
        gains[int(place)] = max(from_line, from_mean)
    oddest = max(gains, key=gains.__getitem__)
    return oddest if gains[oddest] > chdtri(1, _CHANCE / kept.sum()) else None
