"""Carries one calendar year's exposure from the day of diagnosis to the day of settlement, exactly.

A birthday and a policy anniversary cut a life's year into three stretches of constant age and duration.
What is diagnosed from day x on and settled before day y is a running sum of F that depends on y - x alone.
So each pair of stretches costs a few look-ups in small tables, which a sparse product sums over the lives.
"""

import calendar
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from quadrennium.models.arrays import Floats, Ints
from quadrennium.models.dates import NEAREST_DAYS, age_on, anniversary, new_year
from quadrennium.models.delay.distribution import Delay
from quadrennium.models.vocabulary import AgeBasis

Days = NDArray[np.int32]

_YEAR = 366
# Differences of running sums leave rounding noise, far below this share of a cohort's exposure.
_NOISE = 1e-12


@dataclass(frozen=True)
class Lives:
    """Lives exposed in one year. Day k, from 0, weighs `level + slope * k` for `first_day <= k < end_day`."""

    segment: Ints
    # Days since 1970.
    date_of_birth: Days
    commencement_date: Days
    sum_assured: Floats
    first_day: Days
    end_day: Days
    level: Floats
    slope: Floats

    def take(self, rows: Any) -> "Lives":
        return Lives(**{name: values[rows] for name, values in vars(self).items()})


@dataclass(frozen=True)
class Cohorts:
    """Lives of one year, sorted into cohorts that pass through the same ages and durations in the same order."""

    year: int
    lives: Lives
    starts: Days
    segment: Ints
    # On 1 January. New business has duration -1.
    age: Ints
    duration: Ints
    # The rest are keyed by whether a year is a leap year. By cohort: does age rise before duration?
    age_first: dict[bool, NDArray[np.bool_]]
    # By life: the days on which the second and the third stretch begin.
    cuts: dict[bool, tuple[Days, Days]]

    def cells(self, years: Sequence[int]) -> tuple[Ints, Ints]:
        """Age and duration, by year, stretch and cohort."""
        first = np.array([self.age_first[calendar.isleap(year)] for year in years], dtype=np.int64)
        never, always = np.zeros_like(first), np.ones_like(first)
        later = (np.array(years) - self.year)[:, None, None]
        return (
            self.age + later + np.stack([never, first, always], axis=1),
            self.duration + later + np.stack([never, 1 - first, always], axis=1),
        )

    def take(self, chosen: NDArray[np.bool_]) -> "Cohorts":
        if chosen.all():
            return self
        sizes = np.diff(self.starts)
        rows = np.repeat(chosen, sizes)
        return Cohorts(
            self.year,
            self.lives.take(rows),
            np.concatenate([[0], np.cumsum(sizes[chosen])]).astype(np.int32),
            self.segment[chosen],
            self.age[chosen],
            self.duration[chosen],
            {leap: first[chosen] for leap, first in self.age_first.items()},
            {leap: (one[rows], other[rows]) for leap, (one, other) in self.cuts.items()},
        )


@lru_cache(maxsize=256)
def _calendar(year: int, basis: AgeBasis | None, first: int, end: int) -> tuple[Ints, dict[bool, Days]]:
    """For each date in a range: completed years on 1 January, and the day on which that next rises.

    `basis` is None for durations. A rise on 1 January itself counts as the end of the year before.
    """
    dates = np.arange(first, end).astype("datetime64[D]")
    rises = {}
    for leap, like in ((False, 2002), (True, 2004)):
        days = (anniversary(dates, like) - new_year(like)).astype(np.int32)
        length = 365 + leap
        if basis == "nearest":
            days = (days + NEAREST_DAYS) % length
        rises[leap] = np.where(days == 0, length, days).astype(np.int32)
    return age_on(dates, new_year(year), basis or "last"), rises


def _look_up(dates: Days, year: int, basis: AgeBasis | None) -> tuple[Ints, dict[bool, Days]]:
    # Rounded so that offices share the cached calendar.
    first, end = int(dates.min()) // 16384 * 16384, (int(dates.max()) // 16384 + 1) * 16384
    whole, rises = _calendar(year, basis, first, end)
    index = dates - first
    return whole[index], {leap: days[index] for leap, days in rises.items()}


def cohorts(lives: Lives, year: int, basis: AgeBasis) -> Cohorts:
    age, birthday = _look_up(lives.date_of_birth, year, basis)
    duration, renewal = _look_up(lives.commencement_date, year, None)
    age_first = {leap: birthday[leap] <= renewal[leap] for leap in (False, True)}
    key = ((lives.segment * 1024 + age + 8) * 1024 + duration + 8) * 4 + age_first[False] * 2 + age_first[True]
    order = np.argsort(key)
    key = key[order]
    starts = np.flatnonzero(np.concatenate([[True], key[1:] != key[:-1], [True]])).astype(np.int32)
    heads = order[starts[:-1]]
    cuts = {}
    for leap in (False, True):
        one, other = birthday[leap][order], renewal[leap][order]
        cuts[leap] = np.minimum(one, other), np.maximum(one, other)
    return Cohorts(
        year,
        lives.take(order),
        starts,
        lives.segment[heads],
        age[heads],
        duration[heads],
        {leap: first[heads] for leap, first in age_first.items()},
        cuts,
    )


@lru_cache(maxsize=256)
def _running_sums(delays: tuple[Delay, ...], days: int, daily_growth: float) -> tuple[Floats, Floats]:
    """Σ g^-u F(m - u - ½) and Σ u F(m - u - ½) over u ≥ 0, by m + _YEAR and delay."""
    m = np.arange(-_YEAR, days + 1)
    settled = np.column_stack([delay.cdf(m - 0.5) for delay in delays])
    scale = (daily_growth**m)[:, None]
    first = np.cumsum(settled * scale, axis=0) / scale
    return first, np.cumsum(first, axis=0) - first


def carry(
    book: Cohorts, years: Sequence[int], delays: tuple[Delay, ...], off_rate: float = 0.0, amounts: bool = False
) -> Floats:
    """Life-years × the chance of settlement, by diagnosis stretch, year, settlement stretch, delay and cohort.

    `years` are consecutive, and none is before the book's year. An `off_rate` scales each day up for itself and
    for the later days of its year, and needs lives with no slope.
    """
    lives, length = book.lives, 365 + calendar.isleap(book.year)
    new_years = (new_year([*years, years[-1] + 1]) - new_year(book.year)).astype(np.int64)
    growth = (1 - off_rate) ** (-1 / length)
    first_sum, second_sum = _running_sums(delays, int(new_years[-1] // 1024 + 2) * 1024, growth)
    weight = lives.sum_assured / length if amounts else 1 / length
    slope = lives.slope * weight if lives.slope.any() else None
    count, span = len(book.segment), 2 * _YEAR + 1

    def tables(offsets: Any) -> tuple[Floats, Floats]:
        rows = np.arange(span)[:, None] + offsets
        return first_sum[rows].reshape(span, -1), second_sum[rows].reshape(span, -1)

    def tail(level: Floats, lag: Days, sums: tuple[Floats, Floats]) -> Floats:
        total = csr_array((level, lag, book.starts), shape=(count, span)) @ sums[0]
        if slope is not None:
            total += csr_array((slope, lag, book.starts), shape=(count, span)) @ sums[1]
        return np.asarray(total.T.reshape(-1, len(delays), count))

    leap = np.array([calendar.isleap(year) for year in years])
    at_new_year = tables(new_years)
    in_year = {kind: tables(new_years[:-1][leap == kind]) for kind in set(leap.tolist())}
    inner = (np.clip(cut, lives.first_day, lives.end_day) for cut in book.cuts[calendar.isleap(book.year)])
    # From each diagnosis boundary on, what is settled by each settlement boundary.
    settled = np.empty((4, len(years), 4, len(delays), count))
    for boundary, day in zip(settled, (lives.first_day, *inner, lives.end_day), strict=True):
        level = (lives.level + lives.slope * day) * weight
        if off_rate:
            level *= (growth ** (length - np.arange(_YEAR + 1)))[day]
        back = _YEAR - day
        ends = tail(level, back, at_new_year)
        boundary[:, 0], boundary[:, 3] = ends[:-1], ends[1:]
        for kind, sums in in_year.items():
            for position, cut in enumerate(book.cuts[kind], start=1):
                boundary[leap == kind, position] = tail(level, back + cut, sums)

    flows = np.diff(settled[:-1] - settled[1:], axis=2)
    size = np.add.reduceat(np.broadcast_to(weight, lives.level.shape), book.starts[:-1]) * length
    flows[flows < _NOISE * size] = 0.0
    return flows
