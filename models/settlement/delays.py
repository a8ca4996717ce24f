"""One office's delays, laid out as the tables that the compiled loops read."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from quadrennium.models.arrays import Floats, Ints
from quadrennium.models.delay.distribution import Delay
from quadrennium.models.delay.model import CENTRAL, DelayModel, Mixture
from quadrennium.models.settlement.kernel import RunningSums, tabulate
from quadrennium.models.tables import ALL_BUT_DEATH, GROUPS
from quadrennium.models.vocabulary import ALL

# One delay for each of `delay_columns`, the central one first.
Curves = tuple[Mixture, ...]

_GROUPS = [(benefit_type, sex) for benefit_type, sex, _ in GROUPS]
# The delay does not depend on smoker status, so the first group of a benefit type and sex stands for the others.
_STANDS_FOR = np.array([_GROUPS.index(group) for group in _GROUPS])


def cause_column(cause: str) -> str:
    return f"cause_{cause}"


def delay_columns(model: DelayModel) -> dict[str, tuple[str, str]]:
    """The cause and scenario of each delay that is carried: all causes in every scenario, then each cause's own."""
    causes = (*model.causes, ALL_BUT_DEATH) if model.causes else ()
    scenarios = {scenario: (ALL, scenario) for scenario in model.scenarios}
    return scenarios | {cause_column(cause): (cause, CENTRAL) for cause in causes}


def by_delay(
    model: DelayModel, office: str, year: int, group: Ints, age: Ints, duration: Ints
) -> Iterator[tuple[Curves, Ints]]:
    """Each set of delays that holds for some of these cells of diagnosis, with the positions of those cells."""
    age_band = np.searchsorted(model.age_starts[1:], age, side="right")
    duration_band = np.searchsorted(model.duration_starts[1:], duration, side="right")
    shape = len(_GROUPS), len(model.age_starts), len(model.duration_starts)
    kinds = np.ravel_multi_index((_STANDS_FOR[group], age_band, duration_band), shape)
    columns = delay_columns(model).values()
    sharing: dict[Curves, list[int]] = {}
    for kind in np.unique(kinds):
        of_group, of_age, of_duration = np.unravel_index(kind, shape)
        cell = {"year": year, "age": model.age_starts[of_age], "duration": model.duration_starts[of_duration]}
        curves = tuple(
            model.curve(office, *_GROUPS[of_group], **cell, cause=cause, scenario=scenario)
            for cause, scenario in columns
        )
        sharing.setdefault(curves, []).append(kind)
    for curves, shared_by in sharing.items():
        yield curves, np.flatnonzero(np.isin(kinds, shared_by))


@lru_cache(maxsize=4096)
def _settled_by_day(delay: Delay) -> Floats:
    return delay.cdf(np.arange(delay.last_day + 2) - 0.5)


@lru_cache(maxsize=128)
def _stacked(delays: tuple[Delay, ...]) -> Floats:
    return np.array([_settled_by_day(delay) for delay in delays])


def settled_by_day(curves: Curves, days: int) -> Floats:
    """F(m - ½) by delay, for m from 0 to `days`."""
    settled = np.ones((len(curves), days + 1))
    for row, curve in zip(settled, curves, strict=True):
        parts = _stacked(curve.delays)[:, : days + 1]
        row[: parts.shape[1]] = np.array(curve.shares) @ parts
    return settled


def running_sums(settled: Floats, off_rate: float, length: int, until: int) -> RunningSums:
    """For a year of `length` days, in which day d is scaled by (1 - off rate)^(-(until - d) / length)."""
    daily_growth = (1 - off_rate) ** (-1 / length)
    flat, ramp = np.zeros((2, *settled.T.shape))
    tabulate(settled, daily_growth, flat, ramp)
    return RunningSums(daily_growth ** (until - np.arange(length + 1.0)), flat, ramp)
