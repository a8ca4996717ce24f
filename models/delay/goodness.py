"""Actual against expected claims by band of delay, allowing for what each claim's window let us see."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from quadrennium.models.arrays import Floats
from quadrennium.models.counts import chi_square, group_small
from quadrennium.models.delay.distribution import Delay
from quadrennium.models.delay.likelihood import Seen

STARTS = (1, 15, 31, 46, 61, 76, 91, 121, 151, 183, 274, 366, 548, 731, 913)
# The tail is tested from the start of the straight line, and from the day by which this share is settled.
TAIL_FROM = 0.95


class Misfit(NamedTuple):
    from_day: int
    claims: float
    expected: float


def goodness(seen: Seen, delay: Delay) -> pd.DataFrame:
    """Bands along the curve, then the straight line, then delays that the distribution rules out."""
    starts = [start for start in STARTS if start < delay.line_from_day] + [delay.line_from_day, delay.last_day + 1]
    actual, expected = _by_band(seen, delay, starts)
    ends = pd.array([*(start - 1 for start in starts[1:]), None], dtype="Int64")
    return pd.DataFrame({"from_days": starts, "to_days": ends, "claims": actual, "expected_claims": expected})


def goodness_by_curve(sample: pd.DataFrame, delays: dict[str, Delay]) -> pd.DataFrame:
    """The `delay_goodness` mart."""
    bands = pd.concat({name: goodness(Seen.of(sample), delay) for name, delay in delays.items()}, names=["curve"])
    return bands.reset_index("curve").reset_index(drop=True)


def p_value(seen: Seen, delay: Delay | None, parameters: float) -> float:
    """Pearson's test below `line_from_day`. Truncation only narrows the counts, so it errs towards passing."""
    if delay is None:
        return math.nan
    end = delay.line_from_day
    actual, expected = _by_band(seen.under(end), delay, [start for start in STARTS if start < end])
    group = group_small(expected)
    actual, expected = (np.bincount(group, claims).astype(float) for claims in (actual, expected))
    freedom = len(actual) - 1 - parameters
    if freedom < 1:
        return math.nan
    return float(chdtrc(freedom, chi_square(actual, expected)))


def tail_misfit(seen: Seen, delay: Delay) -> Misfit | None:
    """The late claims, if they are far too many or too few for the distribution."""
    for day in (delay.line_from_day, max(int(delay.quantile_days(TAIL_FROM)), 1)):
        actual, expected = (float(claims[1]) for claims in _by_band(seen, delay, [0, day]))
        if abs(actual - expected) > 3 * math.sqrt(max(actual, expected)) + 0.25 * expected:
            return Misfit(day, actual, expected)
    return None


def _by_band(seen: Seen, delay: Delay, starts: Any) -> tuple[Floats, Floats]:
    actual = np.bincount(np.searchsorted(starts[1:], seen.days, side="right"), seen.weights, len(starts))
    settled = np.append(0, delay.settled)
    low, high = settled.take(seen.shortest, mode="clip"), settled.take(seen.longest + 1, mode="clip")
    possible = (high > low) & (seen.days <= delay.last_day)
    scaled = np.divide(seen.weights, high - low, out=np.zeros(len(low)), where=possible)
    edges = [*settled.take(starts, mode="clip"), 1.0]
    expected = np.diff([scaled @ (np.clip(edge, low, high) - low) for edge in edges])
    return np.asarray(actual, dtype=float), expected
