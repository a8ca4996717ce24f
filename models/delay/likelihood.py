"""The likelihood of a regression on the logarithm of the delay's scale, for delays seen only between two limits."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import expit

from quadrennium.models.arrays import Floats, Ints
from quadrennium.models.delay.fit import TINY, TOLERANCE
from quadrennium.models.errors import NotEnoughData

MOST_STEPS = 100
MOST_HALVINGS = 20


@dataclass(frozen=True, eq=False)
class Peak:
    """The best values, with the slope, information and variance of the slope of the log-likelihood there."""

    values: Floats
    score: Floats
    information: Floats
    score_variance: Floats


class Likelihood:
    """The values are log α, log γ, the bends θ, and a coefficient of the log scale for each column of `design`.

    With S = (1 + (t / scale)^γ)^-α, the share unsettled is S + Σ θⱼ sin(jπS) / jπ. With no bends that is the Burr.
    Recent claims show only short delays, so a Burr that fitted those badly would see a change of speed where there is
    none. The bends take up such misfit.

    A claim adds the chance of its day over the chance of its limits (CMI Working Paper 33, 5.33). One whose cause is
    unknown has a row of `design` for each cause: `owner` is each row's claim, and `shares` its chance of being right.
    """

    def __init__(
        self, sample: pd.DataFrame, design: sparse.csr_array, owner: Ints, shares: Floats, bends: int = 0
    ) -> None:
        days, shortest, longest = (
            sample[name].to_numpy(float)[owner] for name in ("delay_days", "shortest_days", "longest_days")
        )
        # The two ends, of the claim's day and of its limits.
        self._log_days = np.log([[days - 0.5, shortest - 0.5], [days + 0.5, longest + 0.5]])
        self._weights = sample["weight"].to_numpy(float)
        self._design, self._owner = design, owner
        self._mix = sparse.csr_array((shares, (owner, np.arange(len(owner)))))
        self._waves = np.pi * np.arange(1, bends + 1)[:, None, None]

    def _chances(self, values: Floats) -> tuple[Floats, Floats]:
        """By row, the chances of its day and of its limits, and their slopes in each shape value and the log scale."""
        alpha, gamma = np.exp(values[:2])
        bends, coefficients = np.split(values[2:], [len(self._waves)])
        odds = gamma * (self._log_days - self._design @ coefficients)
        log_unsettled = -alpha * np.logaddexp(0, odds)
        unsettled = np.exp(log_unsettled)
        burr = -unsettled[0] * np.expm1(log_unsettled[1] - log_unsettled[0])
        bent = 2 * np.cos(self._waves * unsettled.mean(axis=0)) * np.sin(self._waves * burr / 2) / self._waves

        steepness = 1 + np.tensordot(bends, np.cos(self._waves[..., None] * unsettled), 1)
        pull = -alpha * expit(odds)
        at_ends = steepness * unsettled * np.array([log_unsettled, pull * odds, -pull * gamma])
        by_alpha, by_gamma, by_scale = at_ends[:, 0] - at_ends[:, 1]
        return burr + np.tensordot(bends, bent, 1), np.array([by_alpha, by_gamma, *bent, by_scale])

    def __call__(self, values: Floats) -> tuple[float, sparse.csr_array]:
        """The log-likelihood, and each claim's slope in each value."""
        chances, slopes = self._chances(values)
        day, limits = np.maximum(self._mix @ chances.T, TINY).T
        by_row = slopes[:, 0] / day[self._owner] - slopes[:, 1] / limits[self._owner]
        scores = sparse.hstack([sparse.csr_array(by_row[:-1].T), sparse.diags_array(by_row[-1]) @ self._design])
        return float(self._weights @ np.log(day / limits)), self._mix @ scores

    def maximise(self, start: Floats, means: Floats, precisions: Floats) -> Peak:
        """Scoring, with the outer product of the claims' slopes as the information, under independent normal priors."""

        def penalty(values: Floats) -> float:
            return float(precisions @ (values - means) ** 2 / 2)

        values = start
        height, scores = self(values)
        for _ in range(MOST_STEPS):
            weighted = sparse.diags_array(self._weights) @ scores
            score, information = weighted.sum(axis=0), (scores.T @ weighted).toarray()
            curvature, slope = information + np.diag(precisions), score - precisions * (values - means)
            if not np.isfinite(curvature).all() or np.linalg.eigvalsh(curvature)[0] < 1e-6:
                raise NotEnoughData("Its likelihood is flat: these claims cannot tell the effects apart.")
            step = np.linalg.solve(curvature, slope)
            if slope @ step / 2 < TOLERANCE:
                return Peak(values + step, score - information @ step, information, (weighted.T @ weighted).toarray())
            to_beat = height - penalty(values)
            for _ in range(MOST_HALVINGS):
                with np.errstate(all="ignore"):
                    height, scores = self(values + step)
                # A step that gains far less than its slope promised has overshot.
                if height - penalty(values + step) > to_beat + slope @ step / 10:
                    break
                step = step / 2
            else:
                break
            values = values + step
        raise NotEnoughData("The search stopped short of a maximum.")
