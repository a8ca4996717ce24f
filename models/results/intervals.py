"""Confidence limits for sums of claims, for the ratio of two such sums, and for normal estimates."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv, gammaincinv, ndtri

from quadrennium.models.arrays import Floats, divide


def normal_quantile(confidence: float) -> float:
    """How many standard errors the limits lie on each side of a normal estimate."""
    return float(ndtri(0.5 + confidence / 2))


def ratio_with_limits(
    actual: ArrayLike, base: ArrayLike, variance: ArrayLike, size: ArrayLike, confidence: float
) -> tuple[Floats, Floats, Floats]:
    """A weighted sum of Poisson claims over expected claims or exposure, with Fay and Feuer's (1997) gamma limits.

    With unit weights they are the exact Poisson limits. The upper limit allows for one more claim, of the
    expected `size` at least, so a few small claims do not pass for precision.
    """
    actual, variance = np.asarray(actual, dtype=float), np.asarray(variance, dtype=float)
    tail = (1 - confidence) / 2
    weight = divide(variance, actual)
    lower = np.where(actual == 0, 0.0, weight * gammaincinv(divide(actual, weight), tail))
    extra = np.fmax(weight, np.asarray(size, dtype=float))
    scale = divide(variance + extra**2, actual + extra)
    upper = scale * gammaincinv(divide(actual + extra, scale), 1 - tail)
    return divide(actual, base), divide(lower, base), divide(upper, base)


def odds_limits(first: Floats, second: Floats, confidence: float) -> tuple[Floats, Floats]:
    """Exact limits for the ratio of the means of two Poisson counts; unknown where the second count is zero."""
    low, high = share_limits(first, first + np.where(second > 0, second, np.nan), confidence)
    return divide(low, 1 - low), divide(high, 1 - high)


def share_limits(count: ArrayLike, whole: ArrayLike, confidence: float) -> tuple[Floats, Floats]:
    """Clopper and Pearson's exact binomial limits. Unknown for a count below zero, as two censuses can give."""
    count, whole = np.asarray(count, dtype=float), np.asarray(whole, dtype=float)
    count, tail = np.where((count >= 0) & (count <= whole), count, np.nan), (1 - confidence) / 2
    lower = np.where(count == 0, 0.0, betaincinv(np.where(count > 0, count, np.nan), whole - count + 1, tail))
    upper = np.where(
        count == whole, 1.0, betaincinv(count + 1, np.where(count < whole, whole - count, np.nan), 1 - tail)
    )
    return lower, upper
