"""Lives, sorted into cohorts that pass through the same ages and durations in the same order.

A birthday and a policy anniversary cut a life's calendar year into three stretches of constant age and duration.
"""

import calendar
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from quadrennium.models.arrays import Floats, Ints
from quadrennium.models.dates import NEAREST_DAYS, age_on, anniversary, new_year
from quadrennium.models.settlement.kernel import Stretches, Weights
from quadrennium.models.settlement.window import STRETCHES, days_in
from quadrennium.models.vocabulary import AgeBasis

Days = NDArray[np.int32]

# Any ordinary year and any leap year.
_KINDS_OF_YEAR = (2002, 2004)
# Calendars are made in blocks of so many days, so that offices share them.
_CALENDAR_BLOCK = 16384


class Lives(NamedTuple):
    """Day k weighs `level + slope * k` lives for `first_day <= k < end_day`. Day 0 is 1 January of some year."""

    segment: Ints
    # Days since 1970.
    date_of_birth: Days
    commencement_date: Days
    first_day: Days
    end_day: Days
    level: Floats
    slope: Floats
    # The same weights, times the sum assured.
    amount_level: Floats
    amount_slope: Floats

    def take(self, rows: Any) -> "Lives":
        return Lives(*(column[rows] for column in self))


@dataclass(frozen=True)
class Cohorts:
    """Cohort c holds the lives from `starts[c]` up to `starts[c + 1]`. Their days count from 1 January of `year`."""

    year: int
    lives: Lives
    # By life, whether it is a leap year, and stretch: the day of the year on which it begins. Then the year's length.
    cuts: NDArray[np.int16]
    starts: Ints
    group: Ints
    # On 1 January of `year`. Business that commences later in the year has duration -1.
    age: Ints
    duration: Ints
    # By cohort and whether it is a leap year: 1 if age rises before duration.
    age_first: Ints

    def risen(self, years: Sequence[int]) -> tuple[Ints, Ints]:
        """By cohort, year and stretch: 1 if age has risen since that year's 1 January, and the same for duration."""
        age_first = self.age_first[:, [int(calendar.isleap(year)) for year in years]]
        never, always = np.zeros_like(age_first), np.ones_like(age_first)
        return np.stack([never, age_first, always], axis=2), np.stack([never, 1 - age_first, always], axis=2)

    def cells(self, years: Sequence[int]) -> tuple[Ints, Ints]:
        """Age and duration, by cohort, year and stretch."""
        age_risen, duration_risen = self.risen(years)
        later = (np.array(years) - self.year)[:, None]
        return self.age[:, None, None] + later + age_risen, self.duration[:, None, None] + later + duration_risen

    @property
    def weights(self) -> Weights:
        lives = self.lives
        days = self.starts, self.cuts, lives.first_day, lives.end_day
        return Weights(*days, lives.level, lives.slope, lives.amount_level, lives.amount_slope)


@dataclass(frozen=True)
class DiagnosisYear:
    """The stretches of some cohorts in one year of diagnosis, one in each row."""

    year: int
    cohort: Ints
    stretch: Ints
    group: Ints
    age: Ints
    duration: Ints
    new_year_duration: Ints

    @classmethod
    def of(cls, book: Cohorts, year: int) -> "DiagnosisYear":
        age, duration = (cell[:, 0] for cell in book.cells([year]))
        cohort, stretch = commenced = np.nonzero(duration >= 0)
        return cls(year, cohort, stretch, book.group[cohort], age[commenced], duration[commenced], duration[cohort, 0])

    def take(self, rows: Ints, scale: Floats | float) -> Stretches:
        """With their days turned into life-years, and multiplied by `scale`."""
        return Stretches(self.cohort[rows], self.stretch[rows], np.full(len(rows), scale) / days_in(self.year))


@lru_cache(maxsize=256)
def _calendar(year: int, basis: AgeBasis, first: int, end: int) -> tuple[Ints, NDArray[np.int16]]:
    dates = np.arange(first, end).astype("datetime64[D]")
    rises = []
    for leap, like in enumerate(_KINDS_OF_YEAR):
        day = (anniversary(dates, like) - new_year(like)).astype(np.int16)
        if basis == "nearest":
            day = (day + NEAREST_DAYS) % (365 + leap)
        rises.append(np.where(day == 0, 365 + leap, day))
    return age_on(dates, new_year(year), basis), np.stack(rises, axis=1).astype(np.int16)


def _years_since(dates: Days, year: int, basis: AgeBasis) -> tuple[Ints, NDArray[np.int16]]:
    """Whole years on 1 January, and the day on which they next rise, in an ordinary year and in a leap year.

    A rise on 1 January counts as the end of the year before. Looking dates up is quicker than date arithmetic.
    """
    first = int(dates.min()) // _CALENDAR_BLOCK * _CALENDAR_BLOCK
    end = (int(dates.max()) // _CALENDAR_BLOCK + 1) * _CALENDAR_BLOCK
    whole_years, rises = _calendar(year, basis, first, end)
    return whole_years.take(dates - first), rises.take(dates - first, axis=0)


def cohorts(lives: Lives, group_of_segment: Ints, year: int, basis: AgeBasis) -> Cohorts:
    age, birthday = _years_since(lives.date_of_birth, year, basis)
    duration, renewal = _years_since(lives.commencement_date, year, "last")
    group, age_first = group_of_segment[lives.segment], birthday <= renewal
    cuts = np.zeros((len(age), 2, STRETCHES + 1), np.int16)
    cuts[..., 1], cuts[..., 2], cuts[..., 3] = np.minimum(birthday, renewal), np.maximum(birthday, renewal), (365, 366)

    parts = (group, age - age.min(), duration - duration.min(), *age_first.T)
    key = np.ravel_multi_index(parts, [int(part.max()) + 1 for part in parts])
    order = np.argsort(key)
    starts = np.flatnonzero(np.diff(key[order], prepend=-1, append=-1))
    heads = order[starts[:-1]]
    return Cohorts(
        year,
        lives.take(order),
        cuts.take(order, axis=0),
        starts,
        group[heads],
        age[heads],
        duration[heads],
        age_first[heads].astype(np.int64),
    )
