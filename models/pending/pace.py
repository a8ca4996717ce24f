"""Whether the latest months have fewer claims than the months before them lead one to expect."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from quadrennium.models.arrays import Floats
from quadrennium.models.dates import as_dates, new_year
from quadrennium.models.delay.ratio import DAYS_A_MONTH
from quadrennium.models.delay.sample import days_between

# The months that a trend is fitted to, and the fewest claims in them.
FEWEST_MONTHS, MOST_MONTHS, FEWEST_CLAIMS = 6, 36, 30
# A fall is to under this share of the trend, and of the half-year before it: a young book outgrows no trend for long.
OF_TREND, OF_LEVEL = 0.8, 0.9
FALL_MONTHS, SIGNIFICANCE = range(2, 13), 0.001
# Monthly forces of growth, up to a little over doubling or halving in a year.
_GROWTHS = np.linspace(-0.0625, 0.0625, 501)


@dataclass(frozen=True)
class Pace:
    """The latest `months` against the trend of those before. `error` is that of the `shortfall`."""

    months: int
    actual: float
    expected: float
    error: float
    # The latest months' claims over as many at the level of the half-year before them.
    level: float
    # The trend's claims a year on the last day, and its yearly force of growth.
    final_rate: float
    growth: float

    @property
    def shortfall(self) -> float:
        return self.expected - self.actual


def by_month(days_back: Any, days: int, weights: Any = None) -> Floats:
    """Claims in each whole month back from the last day, of so many `days`."""
    months = min(int((days + 1) / DAYS_A_MONTH), MOST_MONTHS)
    edges = np.rint(np.arange(months + 1) * DAYS_A_MONTH) - 0.5
    counts = np.histogram(days_back, edges, weights=weights)[0] if months else np.zeros(0)
    return np.asarray(counts * DAYS_A_MONTH / np.diff(edges))


def settled_by_month(claims: pd.DataFrame) -> Floats:
    """In the days that all their windows share. Claims with no date of settlement are laid evenly over their year."""
    first_day, last_day = claims["window_first_day"].max(), claims["window_last_day"].max()
    guessed = claims[claims["settlement_date_source"] != "actual"]
    opens = np.maximum(new_year(guessed["year"]), as_dates(guessed["window_first_day"]))
    length = days_between(opens, np.minimum(new_year(guessed["year"] + 1), as_dates(last_day) + 1))
    of_year = guessed.groupby("year")["year"]
    days_back = pd.Series(days_between(claims["settlement_date"], last_day), claims.index, float)
    place = (of_year.cumcount() + 0.5) / of_year.transform("size")
    days_back[guessed.index] = days_between(opens, last_day) - np.floor(length * place)
    return by_month(days_back, (last_day - first_day).days)


def pace(counts: Floats, months: int) -> Pace | None:
    """`counts` is from `by_month`. Months that scatter more than Poisson counts do widen the error."""
    earlier, time = counts[months:], -np.arange(len(counts)) - 0.5
    if len(earlier) < max(FEWEST_MONTHS, months) or earlier.sum() < FEWEST_CLAIMS:
        return None
    # The likeliest steady growth is the one that gives the claims their mean time.
    shapes = np.exp(np.outer(_GROWTHS, time[months:]))
    middle = np.average(time[months:], weights=earlier)
    growth = float(np.interp(middle, shapes @ time[months:] / shapes.sum(axis=1), _GROWTHS))
    final_rate = earlier.sum() / np.exp(growth * time[months:]).sum()
    projected, fitted = np.split(final_rate * np.exp(growth * time), [months])
    scatter = max(np.sum((earlier - fitted) ** 2 / fitted) / (len(earlier) - 2), 1)
    variance = projected.sum() + projected.sum() ** 2 / earlier.sum()
    variance += (projected @ (time[:months] - middle)) ** 2 / (fitted @ (time[months:] - middle) ** 2)
    actual = float(counts[:months].sum())
    level = actual / max(months * earlier[:FEWEST_MONTHS].mean(), 1e-9)
    return Pace(months, actual, projected.sum(), math.sqrt(scatter * variance), level, 12 * final_rate, 12 * growth)


def fall_in(counts: Floats, tests: int = 1) -> Pace | None:
    """The clearest fall in the latest months, if it is beyond chance among so many `tests`."""
    paces = [found for months in FALL_MONTHS if (found := pace(counts, months))]
    paces = [found for found in paces if found.actual < OF_TREND * found.expected and found.level < OF_LEVEL]
    found = max(paces, key=lambda each: each.shortfall / each.error, default=None)
    return found if found and found.shortfall > -ndtri(SIGNIFICANCE / tests) * found.error else None
