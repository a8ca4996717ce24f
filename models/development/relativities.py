"""How the delay model shares the pooled chain ladder's development among offices, causes, durations and years.

Let g be what a link adds to a class of claims under the model, ḡ its mean over the claims that gave the triangle its
link ratio f, and c = (f - 1) / ḡ. The class's link is 1 + c g. So the triangle sets the level, which needs no curve to
be right, and the model the differences. With one delay for all, every class has the chain ladder's links.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from quadrennium.models.arrays import Floats, Ints, divide
from quadrennium.models.dates import as_dates, new_year
from quadrennium.models.delay.distribution import DAYS_A_YEAR
from quadrennium.models.delay.model import Mixture
from quadrennium.models.development import mack
from quadrennium.models.development.pattern import Pattern, yearly_links

# Where the triangle shows more than this multiple of what the model expects, the model cannot say whose it is.
LARGEST_CALIBRATION = 3.0


@dataclass(frozen=True, eq=False)
class Relativities:
    """What each link adds under each of some curves, and the curve of each row of diagnoses."""

    gains: Floats
    codes: Ints

    @classmethod
    def of(cls, curves: list[Mixture], codes: Ints, growth: float, links: int) -> "Relativities":
        return cls(np.array([yearly_links(curve.settled(), growth, links) - 1 for curve in curves]), codes)

    def in_triangle(self, dated: pd.DataFrame, otherwise: Floats) -> Floats:
        """ḡ for each link. `dated` is from `dated_claims`, with each claim's row of diagnoses as `cell`."""
        origin, links = dated["diagnosed"].to_numpy() // 12, np.arange(self.gains.shape[1])
        first = dated["developed"].to_numpy() // 12 - origin
        end = np.where(origin >= dated["period_first_year"], dated["period_last_year"] - origin, 0)
        weights = dated["value"].to_numpy()[:, None] * ((links >= first[:, None]) & (links < end[:, None]))
        volumes = weights.sum(axis=0)
        means = divide((weights * self.gains[self.codes[dated["cell"]]]).sum(axis=0), volumes)
        return np.where(volumes > 0, means, otherwise)

    def links(self, pattern: Pattern, mean_gains: Floats) -> Floats:
        """Each curve's links."""
        pooled = pattern.factors - 1
        calibration = np.minimum(np.nan_to_num(divide(pooled, mean_gains), nan=1.0), LARGEST_CALIBRATION)
        return np.asarray(1 + pooled + calibration * (self.gains - mean_gains))

    def to_ultimate(self, pattern: Pattern, mean_gains: Floats, lag: Ints) -> Floats:
        """For each row, observed for `lag` whole years after its year of diagnosis."""
        factors = np.array([mack.to_ultimate(links) for links in self.links(pattern, mean_gains)])
        return np.asarray(factors[self.codes, np.clip(lag, 0, factors.shape[1] - 1)])


def part_year_scales(cells: pd.DataFrame, curves: list[Mixture], codes: Ints, growth: float) -> Floats:
    """What is still to settle from each row's part of a year, over what would be if its window had whole years.

    Without curves it is unknown wherever the window starts or ends within a year that matters.
    """
    year_start, year_end = new_year(cells["year"]), new_year(cells["year"] + 1) - 1
    last_day, whole_last_day = as_dates(cells["window_last_day"]), new_year(cells["window_last_year"] + 1) - 1
    start = np.where(cells["in_window"], np.maximum(year_start, as_dates(cells["window_first_day"])), year_start)
    part = np.flatnonzero(((start > year_start) | (last_day < whole_last_day)) & (start <= last_day))
    scales = np.ones(len(cells))
    if not curves:
        scales[part] = np.nan
        return scales

    def to_come(settled: Floats, nearest: int, furthest: int) -> float:
        days_back = np.arange(nearest, furthest + 1)
        weights = np.exp(-growth * days_back / DAYS_A_YEAR)
        return 1 / max(float(np.average(settled.take(days_back, mode="clip"), weights=weights)), 1e-12) - 1

    spans = last_day - np.minimum(year_end, last_day), last_day - start, whole_last_day - year_end
    keys = pd.DataFrame(np.column_stack([codes, *(span.astype(np.int64) for span in spans)])[part])
    for rows in keys.groupby(list(keys)).indices.values():
        code, nearest, furthest, whole = keys.iloc[rows[0]]
        settled = curves[code].settled()
        usual = to_come(settled, whole, whole + 364)
        scales[part[rows]] = to_come(settled, nearest, furthest) / usual if usual > 1e-12 else 1.0
    return scales
