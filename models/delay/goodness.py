"""Actual against expected claims by band of delay, allowing for what each claim's window let us see."""

import math

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from quadrennium.models.arrays import Floats
from quadrennium.models.counts import chi_square, group_small
from quadrennium.models.delay.distribution import PARAMETERS, Delay
from quadrennium.models.delay.fit import DelayFit

STARTS = (1, 15, 31, 46, 61, 76, 91, 121, 151, 183, 274, 366, 548, 731, 913)


def goodness(sample: pd.DataFrame, delay: Delay) -> pd.DataFrame:
    """Bands along the curve, then the straight line, then delays that the distribution rules out."""
    starts = [start for start in STARTS if start < delay.line_from_day] + [delay.line_from_day, delay.last_day + 1]
    actual, expected = _by_band(sample, delay, starts, math.inf)
    ends = pd.array([*(start - 1 for start in starts[1:]), None], dtype="Int64")
    return pd.DataFrame({"from_days": starts, "to_days": ends, "claims": actual, "expected_claims": expected})


def goodness_by_curve(sample: pd.DataFrame, delays: dict[str, Delay]) -> pd.DataFrame:
    """The `delay_goodness` mart."""
    bands = pd.concat({name: goodness(sample, delay) for name, delay in delays.items()}, names=["curve"])
    return bands.reset_index("curve").reset_index(drop=True)


def p_value(sample: pd.DataFrame, fit: DelayFit) -> float:
    """Pearson's test over the range that was fitted. Truncation only narrows the counts, so it errs towards passing."""
    if fit.delay is None:
        return math.nan
    end = fit.delay.line_from_day
    actual, expected = _by_band(sample, fit.delay, [start for start in STARTS if start < end], end - 1)
    group = group_small(expected)
    actual, expected = (np.bincount(group, claims).astype(float) for claims in (actual, expected))
    freedom = len(actual) - 1 - len(PARAMETERS[fit.model])
    if freedom < 1:
        return math.nan
    return float(chdtrc(freedom, chi_square(actual, expected)))


def _by_band(sample: pd.DataFrame, delay: Delay, starts: list[int], end: float) -> tuple[Floats, Floats]:
    days, shortest, longest, weight = (
        sample[name].to_numpy(float)[sample["delay_days"].to_numpy() <= end]
        for name in ("delay_days", "shortest_days", "longest_days", "weight")
    )
    actual = np.bincount(np.searchsorted(starts, days, side="right") - 1, weight, len(starts))
    low, high = delay.cdf(shortest - 0.5), delay.cdf(np.minimum(longest, end) + 0.5)
    scaled = np.divide(weight, high - low, out=np.zeros(len(days)), where=(high > low) & (days <= delay.last_day))
    edges = [*delay.cdf(np.array(starts) - 0.5), 1.0]
    expected = np.diff([scaled @ (np.clip(edge, low, high) - low) for edge in edges])
    return np.asarray(actual, dtype=float), expected
