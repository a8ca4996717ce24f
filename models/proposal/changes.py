"""How far the level, the trend and each factor of the present basis should move."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse

from quadrennium.models.arrays import Floats, divide
from quadrennium.models.proposal.fit import DrawnFit, fit_drawn
from quadrennium.models.vocabulary import ALL

# A factor and one of its levels.
BasisPart = tuple[str, str]
LEVEL: BasisPart = (ALL, ALL)
TREND: BasisPart = ("year", "trend")
# How wrong each part of a basis is apt to be, on the log scale.
_LEVEL_SCALE, _TREND_SCALE, _FACTOR_SCALE = 0.2, 0.015, 0.1


@dataclass(frozen=True)
class Business:
    """Rows of business: `levels` has a column for each factor, and `figures` the rest, with `year`."""

    levels: pd.DataFrame
    figures: pd.DataFrame


def design_of(business: Business, keys: list[BasisPart], year: float) -> sparse.csr_array:
    """A column for each key. The trend runs from `year`, and a level that has no key is in no column."""
    rows, places = np.arange(len(business.figures)), {key: place for place, key in enumerate(keys)}

    def part(columns: ArrayLike, values: ArrayLike) -> sparse.csr_array:
        at = np.broadcast_to(columns, rows.shape)
        return sparse.csr_array((np.full(len(rows), values, dtype=float), (rows, at)), shape=(len(rows), len(keys)))

    design = part(places[LEVEL], 1.0) + part(places[TREND], business.figures["year"].to_numpy() - year)
    for factor, levels in business.levels.items():
        columns = np.array([places.get((str(factor), level), -1) for level in levels], dtype=int)
        design += part(columns.clip(0), columns >= 0)
    return design


@dataclass(frozen=True)
class Changes:
    """The logarithm of the change at each key. That of the level is the one at `middle_year`."""

    keys: list[BasisPart]
    middle_year: float
    fit: DrawnFit


def fit_changes(experience: Business) -> Changes:
    """`experience` has the measures of the diagnosed basis, and `variance_ratio`."""
    figures = experience.figures
    actual, expected = (figures[name].to_numpy(float) for name in ("diagnosed_with_ibns", "expected_diagnosed"))
    # A claim where none is expected cannot be fitted, so it is shared among the other claims of its year.
    fitted = np.where(expected > 0, actual, 0.0)
    of_year, fitted_in_year = (
        pd.Series(claims).groupby(figures["year"].to_numpy()).transform("sum") for claims in (actual, fitted)
    )
    actual = fitted * np.nan_to_num(divide(of_year, fitted_in_year))
    keys = [LEVEL, TREND]
    keys += [
        (str(name), level) for name, levels in experience.levels.items() for level in levels[expected > 0].unique()
    ]

    def per_claim(name: str) -> Floats:
        sums = figures.groupby("year")[[name, "diagnosed_with_ibns"]].transform("sum")
        return divide(sums[name], sums["diagnosed_with_ibns"])

    # A year whose claims are largely an estimate counts for less in the factors and the trend.
    weight = 1 / (
        np.nan_to_num(per_claim("diagnosed_with_ibns_variance"), nan=1.0) * figures["variance_ratio"].to_numpy()
    )
    middle = float(np.average(figures["year"], weights=weight * expected))
    design = design_of(experience, keys, middle)
    scales = np.array([_LEVEL_SCALE, _TREND_SCALE, *[_FACTOR_SCALE] * (len(keys) - 2)])
    # Each factor's changes balance over the business, so that the level's is the change in the whole.
    in_factor = np.array([[key[0] == factor for key in keys] for factor in experience.levels]).reshape(-1, len(keys))
    balances = in_factor * (design.T @ expected) / expected.sum()
    fit = fit_drawn(design, weight * actual, weight * expected, scales, balances)
    # The level answers for the A/E that is reported, in which every claim counts alike.
    proposed = expected * np.exp(design @ fit.coefficients)
    gap = np.log(actual.sum() / proposed.sum() * (weight @ proposed) / (weight @ actual))
    fit = replace(fit, coefficients=fit.coefficients + gap * fit.credibility * [key == LEVEL for key in keys])
    # The error in the unsettled claims is common to all claims, so it moves the whole fit, and widens its limits.
    moved = fit.covariance @ (design.T @ (weight * actual * np.nan_to_num(per_claim("ibns_error"))))
    return Changes(keys, middle, replace(fit, covariance=fit.covariance + np.outer(moved, moved)))
