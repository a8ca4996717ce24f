"""The off rates assumed before a window, and the variations that test them (CMI Working Paper 33, 10.5-10.7)."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from quadrennium.models.arrays import Flags, Floats, Ints
from quadrennium.models.settlement.window import day_of, days_in
from quadrennium.models.tables import GROUPS
from quadrennium.models.vocabulary import HIGHEST_OFF_RATE

Shift = Callable[[int, Ints, Flags], Floats]

_SMOKER = np.asarray(GROUPS.get_level_values("smoker") == "smoker")
# The shapes of Tables 8.2 and 10.1, as changes to the rate otherwise assumed.
_BY_YEARS_BACK = np.array([-0.02, -0.04, -0.05, -0.06])
_BY_DURATION = np.array([0.06, 0.035, 0.01, -0.015, -0.03, -0.04])

# Each takes years before the window (from 0), duration on 1 January, and whether a smoker.
SCENARIOS: dict[str, Shift] = {
    "off_rates_by_year": lambda back, duration, _: np.full(len(duration), _BY_YEARS_BACK.take(back, mode="clip")),
    "off_rates_by_duration": lambda _, duration, __: _BY_DURATION.take(duration, mode="clip"),
    "off_rates_by_smoker": lambda _, __, smoker: np.where(smoker, 0.03, -0.01),
}


@dataclass(frozen=True)
class OffRates:
    """Lives that are counted on the day `until` stand for more on each earlier day (CMI Working Paper 33, 7.28).

    A day is scaled by (1 - off rate)^(-1/N) for itself and for each later day before `until`.
    """

    by_year: Mapping[int, float]
    until: date

    def days_before(self, year: int) -> int:
        """How many of the year's days come before `until`."""
        return min(day_of(self.until, year), days_in(year))

    def central(self, year: int) -> tuple[float, float]:
        """The off rate in `year`, and the scale for all the later years."""
        later = [(1 - rate) ** -self._share(y) for y, rate in self.by_year.items() if y > year]
        return self.by_year[year], math.prod(later)

    def in_scenarios(self, year: int, duration: Ints, group: Ints) -> dict[str, tuple[Floats, Floats]]:
        """The same in each scenario, for lives of these groups and of these durations on 1 January of `year`."""
        return {name: self._shifted(shift, year, duration, _SMOKER[group]) for name, shift in SCENARIOS.items()}

    def _shifted(self, shift: Shift, year: int, duration: Ints, smoker: Flags) -> tuple[Floats, Floats]:
        last = max(self.by_year)
        years = range(year, last + 1)
        moved = [self.by_year[y] + shift(last - y, duration + y - year, smoker) for y in years]
        rates, shares = np.clip(moved, 0, HIGHEST_OFF_RATE), np.array([[self._share(y)] for y in years])
        return rates[0], np.prod((1 - rates[1:]) ** -shares[1:], axis=0)

    def _share(self, year: int) -> float:
        return self.days_before(year) / days_in(year)
