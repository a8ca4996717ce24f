"""Each office's best estimate: its result, blended with the market's by greatest-accuracy credibility.

Offices' true ratios are taken to be gamma distributed, with mean m and a standard deviation of `spread` × m. An office
that expects n claims at m then has the Bühlmann-Straub weight Z = n / (n + 1 / spread²), and the estimate
Z × its ratio + (1 - Z) × m. A handful of offices cannot pin the spread down, so the estimate is averaged over
every spread by its likelihood, and the limits allow for that doubt and for the doubt in m.
"""

import numpy as np
import pandas as pd
from scipy.special import gammaincinv, gammaln, softmax

from quadrennium.models.arrays import Floats, divide
from quadrennium.models.errors import NotEnoughData
from quadrennium.models.results.ratios import KIND, pair, summarise, weight_with_error
from quadrennium.models.vocabulary import GROUP

_SPREADS = np.geomspace(0.005, 2, 60)[:, None]
# Before the data, the spread is half-normal on this scale. Offices in CMI Working Paper 89 run from 72% to 121%.
_SPREAD_SCALE = 0.3
_ESTIMATES = ("typical_office", "spread", "own_weight", "best_estimate", "lower", "upper")


def office_estimates(cells: pd.DataFrame, confidence: float) -> pd.DataFrame:
    """For each office, business, basis and measure in which two or more offices have results."""
    line = [*GROUP, *KIND]
    rows = summarise(pair(cells), [*GROUP, "office"], GROUP)
    rows = rows[rows["expected"] > 0].reset_index(drop=True)
    # Amounts, grossed-up claims and multiple policies are scaled to counts that are as precise.
    weight = weight_with_error(rows, line)
    claims, expected = divide(rows["actual"], weight), divide(rows["expected"], weight)
    estimates = np.full((len(rows), len(_ESTIMATES)), np.nan)
    for offices in rows.groupby(line).indices.values():
        if len(offices) > 1 and claims[offices].sum() > 0:
            estimates[offices] = blend(claims[offices], expected[offices], confidence)
    result = rows[[*GROUP, "office", *KIND, "claims"]].assign(
        actual_over_expected=divide(rows["actual"], rows["expected"]), **dict(zip(_ESTIMATES, estimates.T, strict=True))
    )
    if np.isnan(estimates).all():
        raise NotEnoughData(
            "There are no blended estimates for offices: they need two offices in one kind of business."
        )
    return result[result["best_estimate"].notna()].reset_index(drop=True)


def blend(claims: Floats, expected: Floats, confidence: float) -> Floats:
    """A row of `_ESTIMATES` for each office. Within the function, rows are spreads and columns are offices."""
    ratios, shape = claims / expected, _SPREADS**-2
    mean = np.full_like(_SPREADS, claims.sum() / expected.sum())
    # The mean weighs offices by their credibility, which depends a little on the mean.
    for _ in range(10):
        weight = expected * mean / (expected * mean + shape)
        mean = (weight @ ratios / weight.sum(axis=1))[:, None]
    mean_variance = (mean * _SPREADS) ** 2 / weight.sum(axis=1, keepdims=True)
    chances = _chances(claims, weight, mean_variance / mean**2)

    estimates = weight * ratios + (1 - weight) * mean
    variances = weight * estimates / expected + (1 - weight) ** 2 * mean_variance
    best, mean_weight = chances @ estimates, chances @ weight
    variance = chances @ (variances + (estimates - best) ** 2)
    tail = (1 - confidence) / 2
    lower, upper = (variance / best * gammaincinv(best**2 / variance, share) for share in (tail, 1 - tail))
    typical = chances @ ((1 - weight) * mean) / (chances @ (1 - weight))
    spread = np.full(len(ratios), chances @ _SPREADS[:, 0])
    return np.column_stack([typical, spread, mean_weight, best, lower, upper])


def _chances(claims: Floats, weight: Floats, relative_mean_variance: Floats) -> Floats:
    """How likely each spread is: the negative binomial likelihood, with the mean integrated out, times the prior."""
    shape = _SPREADS**-2
    likelihood = gammaln(claims + shape) - gammaln(shape) + claims * np.log(weight) + shape * np.log1p(-weight)
    # The spreads are spaced evenly in logs, so each stands for a width in proportion to itself.
    prior = np.log(_SPREADS) - (_SPREADS / _SPREAD_SCALE) ** 2 / 2
    return np.asarray(softmax(likelihood.sum(axis=1) + (np.log(relative_mean_variance) / 2 + prior)[:, 0]))
