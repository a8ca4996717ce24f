"""The likelihood of whole-day delays that could be seen only between two limits, and the search for its maximum.

A claim adds the chance of its day over the chance of its limits (CMI Working Paper 33, 5.33).
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from quadrennium.models.arrays import Flags, Floats, Ints
from quadrennium.models.delay.chances import CurveKind
from quadrennium.models.errors import NotEnoughData

SAMPLE_DAYS = ["delay_days", "shortest_days", "longest_days"]
TINY = 1e-300
# Converged when a further step would add less than this to the log-likelihood.
TOLERANCE = 1e-3
# The information is a poor guide to the curvature of a curve that misfits. After so many trials, the steps correct it.
SCORING_TRIALS, MOST_TRIALS = 12, 200
MOST_DAMPING = 1e12
# The values are logarithms, and the likelihood is far from quadratic over a longer step than this.
LONGEST_STEP = 5.0
LEAST_INFORMATION = 1e-6


class Seen(NamedTuple):
    """Each claim's delay, the shortest and longest that could have been seen, and its weight."""

    days: Ints
    shortest: Ints
    longest: Ints
    weights: Floats

    @classmethod
    def of(cls, sample: pd.DataFrame) -> "Seen":
        days, shortest, longest = (sample[name].to_numpy(np.int64) for name in SAMPLE_DAYS)
        return cls(days, shortest, longest, sample["weight"].to_numpy(float))

    def under(self, day: float) -> "Seen":
        """The delays under so many days, given that they are so."""
        kept = self.days < day
        longest = np.minimum(self.longest[kept], math.ceil(day) - 1)
        return Seen(self.days[kept], self.shortest[kept], longest, self.weights[kept])


class Prior(NamedTuple):
    """A normal distribution of the values."""

    means: Floats
    precision: Floats


@dataclass(frozen=True, eq=False)
class Peak:
    """The best values, with the log-likelihood, its slope, the information and the variance of the slope there."""

    values: Floats
    log_likelihood: float
    score: Floats
    information: Floats
    score_variance: Floats


class Likelihood(ABC):
    """A weighted sum of the logarithms of the chances of spans of days. A span of limits has a negative weight."""

    # How near to the maximum it is worth going.
    tolerance = TOLERANCE

    def __init__(self, curve: CurveKind, first_days: Ints, last_days: Ints, weights: Floats) -> None:
        self._curve = curve(np.array([np.maximum(first_days - 0.5, TINY), last_days + 0.5]))
        self._weights = weights

    @abstractmethod
    def _spans(self, values: Floats) -> tuple[Floats, Floats]:
        """Each span's chance, and a row of the chance's slopes."""

    @abstractmethod
    def _information(self, chances: Floats, scores: Floats) -> tuple[Floats, Floats]:
        """The information, and the variance of the score, which differs from it when claims are weighted."""

    def at(self, values: Floats) -> Peak:
        chances, slopes = self._spans(values)
        chances = np.maximum(chances, TINY)
        scores = slopes * np.where(chances > TINY, 1 / chances, 0)[:, None]
        height = float(self._weights @ np.log(chances))
        return Peak(values, height, self._weights @ scores, *self._information(chances, scores))

    def maximise(self, start: Floats, prior: Prior | None = None, limits: Floats | None = None) -> Peak:
        """By scoring, damped as Levenberg and Marquardt do. `limits` has a row of lowest values and one of highest."""
        means, precision = prior or Prior(start, np.zeros((len(start), len(start))))
        low, high = np.outer([-math.inf, math.inf], np.ones(len(start))) if limits is None else limits

        def merit(found: Peak) -> float:
            return float(found.log_likelihood - (found.values - means) @ precision @ (found.values - means) / 2)

        def slope_at(found: Peak) -> Floats:
            return found.score - precision @ (found.values - means)

        here, gain, damping = self.at(start), math.inf, 0.0
        for trial in range(MOST_TRIALS):
            if trial < SCORING_TRIALS:
                curvature = here.information + precision
            if not np.isfinite(curvature).all():
                break
            values, slope, held = here.values, slope_at(here), (here.values <= low, here.values >= high)
            if (gain := float(slope @ _step(slope, curvature, *held)) / 2) < self.tolerance or damping > MOST_DAMPING:
                break
            step = _step(slope, curvature + damping * np.eye(len(values)), *held)
            # It stops just beyond the first limit in its way, so that clipping holds that value there exactly.
            room = np.where(step > 0, high - values, values - low)[step != 0] + 1e-9
            step *= (np.minimum(room, LONGEST_STEP) / np.abs(step[step != 0])).min(initial=1)
            with np.errstate(all="ignore"):
                there = self.at(np.clip(values + step, low, high))
                curvature = _corrected(curvature, there.values - values, slope - slope_at(there))
            # A step that gains far less than its slope promised has overshot.
            if merit(there) > merit(here) + slope @ step / 10:
                here, damping = there, damping / 3
            else:
                damping = 2 * damping + float(slope @ step / (step @ step))
        free = np.ix_(*[(low < here.values) & (here.values < high)] * 2)
        if _is_flat((here.information + precision)[free]):
            raise NotEnoughData("The likelihood is flat: these claims cannot tell the parameters apart.")
        if not gain < TOLERANCE:
            raise NotEnoughData("The search stopped short of a maximum: the delays are unlike this curve.")
        return here


def _corrected(curvature: Floats, step: Floats, fall: Floats) -> Floats:
    """The BFGS update, from the fall in the slope over a step."""
    expected = curvature @ step
    if not (np.isfinite(fall).all() and 1e-3 < fall @ step / (expected @ step) < 1e3):
        return curvature
    return np.asarray(
        curvature + np.outer(fall, fall) / (fall @ step) - np.outer(expected, expected) / (expected @ step)
    )


def _is_flat(curvature: Floats) -> bool:
    if not np.isfinite(curvature).all():
        return True
    sizes = np.linalg.eigvalsh(curvature)
    return bool(sizes.min(initial=1) < max(LEAST_INFORMATION, 1e-14 * sizes.max(initial=0)))


def _step(slope: Floats, curvature: Floats, at_lowest: Flags, at_highest: Flags) -> Floats:
    """Newton's step, with each value held that it would take beyond its limit."""
    free = np.ones(len(slope), dtype=bool)
    while True:
        step = np.zeros(len(slope))
        step[free] = np.linalg.lstsq(curvature[np.ix_(free, free)], slope[free])[0]
        blocked = np.where(step > 0, at_highest, at_lowest) & (step != 0)
        if not blocked.any():
            return step
        free &= ~blocked


class OneCurve(Likelihood):
    """Claims that share a curve. They are grouped by day and by limits, so the cost does not grow with their number."""

    tolerance = 1e-7

    def __init__(self, curve: CurveKind, seen: Seen) -> None:
        self._days = size = int(seen.longest.max()) + 1
        pairs, pair = np.unique(seen.shortest * size + seen.longest, return_inverse=True)
        self._shortest, self._longest = np.divmod(pairs, size)
        self._of_limits, self._squares = (np.bincount(pair, seen.weights**power).astype(float) for power in (1, 2))
        first, last = (np.append(np.arange(size), ends) for ends in (self._shortest, self._longest))
        super().__init__(curve, first, last, np.append(np.bincount(seen.days, seen.weights, size), -self._of_limits))

    def _spans(self, values: Floats) -> tuple[Floats, Floats]:
        chances, slopes = self._curve(values, 0.0)
        return chances, slopes.T

    def _information(self, chances: Floats, scores: Floats) -> tuple[Floats, Floats]:
        """Fisher's: the variance of a day's score within each claim's limits."""
        of_days, of_limits = np.split(chances, [self._days])

        def variance(weights: Floats) -> Floats:
            opens, closes = (
                np.bincount(day, weights / of_limits, self._days + 1) for day in (self._shortest, self._longest + 1)
            )
            expected = of_days * np.maximum(np.cumsum(opens - closes)[:-1], 0)
            return np.asarray(scores.T @ (np.append(expected, -weights)[:, None] * scores))

        information = variance(self._of_limits)
        return information, information if np.array_equal(self._of_limits, self._squares) else variance(self._squares)


class Regression(Likelihood):
    """The values are the curve's, its log scale first, and then what each column of `design` adds to that.

    A claim whose cause is unknown has a row of `design` for each cause: `owner` is each row's claim, and `shares` its
    chance of being right.
    """

    def __init__(self, curve: CurveKind, seen: Seen, design: sparse.csr_array, owner: Ints, shares: Floats) -> None:
        first, last = (np.append(seen.days[owner], limit[owner]) for limit in (seen.shortest, seen.longest))
        super().__init__(curve, first, last, np.append(seen.weights, -seen.weights))
        mix = sparse.csr_array((shares, (owner, np.arange(len(owner)))))
        self._design, self._mix = sparse.vstack([design] * 2, "csr"), sparse.block_diag([mix] * 2, "csr")

    def _spans(self, values: Floats) -> tuple[Floats, Floats]:
        of_curve, coefficients = np.split(values, [len(values) - self._design.shape[1]])
        chances, slopes = self._curve(of_curve, self._design @ coefficients)
        by_column = self._mix @ sparse.diags_array(slopes[0]) @ self._design
        return self._mix @ chances, np.hstack([self._mix @ slopes.T, by_column.toarray()])

    def _information(self, chances: Floats, scores: Floats) -> tuple[Floats, Floats]:
        """From the outer product of the claims' scores, as no two need share a curve."""
        of_claims = np.subtract(*np.split(scores, 2))
        weighted = self._weights[: len(of_claims), None] * of_claims
        return of_claims.T @ weighted, weighted.T @ weighted
