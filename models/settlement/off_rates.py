"""The off rates assumed before a window, and the variations that test them (CMI Working Paper 33, 10.5-10.7)."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import NDArray

from quadrennium.models.arrays import Floats, Ints
from quadrennium.models.vocabulary import HIGHEST_OFF_RATE

Shift = Callable[[int, Ints, NDArray[np.bool_]], Floats]

# The shapes of Tables 8.2 and 10.1, as changes to the rate otherwise assumed.
_BY_YEARS_BACK = np.array([-0.02, -0.04, -0.05, -0.06])
_BY_DURATION = np.array([0.06, 0.035, 0.01, -0.015, -0.03, -0.04])

# Each takes years before the window (from 0), duration on 1 January, and whether a smoker.
SCENARIOS: dict[str, Shift] = {
    "off_rates_by_year": lambda back, duration, _: np.full(len(duration), _BY_YEARS_BACK.take(back, mode="clip")),
    "off_rates_by_duration": lambda _, duration, __: _BY_DURATION.take(duration, mode="clip"),
    "off_rates_by_smoker": lambda _, __, smoker: np.where(smoker, 0.03, -0.01),
}


def shifted(
    shift: Shift, off_rates: Mapping[int, float], year: int, duration: Ints, smoker: NDArray[np.bool_]
) -> tuple[Floats, Floats]:
    """By cohort: the off rate in `year`, and the scale for all the later years before the window."""
    last = max(off_rates)
    rates = np.clip(
        [off_rates[y] + shift(last - y, duration + y - year, smoker) for y in range(year, last + 1)],
        0,
        HIGHEST_OFF_RATE,
    )
    return rates[0], 1 / np.prod(1 - rates[1:], axis=0)
