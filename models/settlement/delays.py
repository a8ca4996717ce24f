"""One office's delays, laid out as the tables that the compiled loops read."""

import math
from collections.abc import Iterator
from functools import lru_cache, partial
from typing import Any

import numpy as np

from quadrennium.models.arrays import Floats, Ints
from quadrennium.models.delay.model import DelayModel, Mixture
from quadrennium.models.settlement.cohorts import DiagnosisYear
from quadrennium.models.settlement.kernel import RunningSums, tabulate
from quadrennium.models.tables import GROUPS
from quadrennium.models.vocabulary import ALL_BUT_DEATH, CAUSE_PREFIX

# One delay for each of `delay_columns`, the central one first.
Curves = tuple[Mixture, ...]

_GROUPS = [(benefit_type, sex) for benefit_type, sex, _ in GROUPS]
# The delay does not depend on smoker status, so the first group of a benefit type and sex stands for the others.
_STANDS_FOR = np.array([_GROUPS.index(group) for group in _GROUPS])


def delay_columns(model: DelayModel) -> dict[str, dict[str, Any]]:
    """What sets apart each delay that is carried: all causes in every scenario, each cause alone, and each dating."""
    causes = (*model.causes, ALL_BUT_DEATH) if model.causes else ()
    columns = {scenario: {"scenario": scenario} for scenario in model.scenarios}
    columns |= {CAUSE_PREFIX + cause: {"cause": cause} for cause in causes}
    return columns | {dating: {"dating": dating} for dating in model.datings}


class OfficeDelays:
    """Keeps each set of delays that it has looked up, since every batch of lives asks for the same."""

    def __init__(self, model: DelayModel, office: str) -> None:
        self._model, self._office = model, office
        self._shape = len(_GROUPS), len(model.age_starts), len(model.duration_starts)
        self._known: dict[tuple[int, int], Curves] = {}

    def sets(self, diagnoses: DiagnosisYear) -> Iterator[tuple[Curves, Ints]]:
        """Each set of delays that holds for some of the diagnoses, with their rows."""
        age_band = np.searchsorted(self._model.age_starts[1:], diagnoses.age, side="right")
        duration_band = np.searchsorted(self._model.duration_starts[1:], diagnoses.duration, side="right")
        kinds = np.ravel_multi_index((_STANDS_FOR[diagnoses.group], age_band, duration_band), self._shape)
        year = self._model.nearest_year(diagnoses.year)
        sets: dict[Curves, int] = {}
        set_of_kind = np.zeros(math.prod(self._shape), np.int64)
        for kind in np.flatnonzero(np.bincount(kinds)).tolist():
            if (kind, year) not in self._known:
                self._known[kind, year] = self._curves(kind, year)
            set_of_kind[kind] = sets.setdefault(self._known[kind, year], len(sets))
        set_of_row = set_of_kind[kinds]
        for curves, number in sets.items():
            yield curves, np.flatnonzero(set_of_row == number)

    def _curves(self, kind: int, year: int) -> Curves:
        model, (of_group, of_age, of_duration) = self._model, np.unravel_index(kind, self._shape)
        age, duration = model.age_starts[of_age], model.duration_starts[of_duration]
        curve = partial(model.curve, self._office, *_GROUPS[of_group], year=year, age=age, duration=duration)
        return tuple(curve(**column) for column in delay_columns(model).values())


@lru_cache(maxsize=64)
def settled_by_day(curves: Curves, last_day: int) -> Floats:
    """F(m - ½) by delay, for m from 0 to the end of the last year that a year's diagnoses can reach."""
    settled = np.ones((len(curves), last_day + 2 * 366 + 1))
    settled[:, 0] = 0
    for row, curve in zip(settled, curves, strict=True):
        row[1 : curve.last_day + 2] = curve.settled()
    return settled


def _padded(delays: int) -> int:
    """The processor adds four numbers at once, and a loop with none left over is a third quicker."""
    return 1 if delays == 1 else 4 * math.ceil(delays / 4)


def running_sums(settled: Floats, off_rate: float, length: int, until: int, longest_lag: int) -> RunningSums:
    """For a year of `length` days, in which day d is scaled by (1 - off rate)^(-(until - d) / length)."""
    daily_growth = (1 - off_rate) ** (-1 / length)
    flat, ramp = np.zeros((2, longest_lag + 1, _padded(len(settled))))
    tabulate(settled, daily_growth, flat, ramp)
    return RunningSums(daily_growth ** (until - np.arange(length + 1.0)), flat, ramp, len(settled))
