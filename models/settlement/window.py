"""The days on which an office's settlements are seen."""

import calendar
from dataclasses import dataclass
from datetime import date

import numpy as np

from quadrennium.models.settlement.kernel import Calendar

# A birthday and a policy anniversary cut a life's year into so many.
STRETCHES = 3


def days_in(year: int) -> int:
    return 365 + calendar.isleap(year)


def day_of(day: date, year: int) -> int:
    """Counted from 0 on 1 January of `year`."""
    return (day - date(year, 1, 1)).days


@dataclass(frozen=True)
class Window:
    """Both days are included."""

    first_day: date
    last_day: date

    def years_reached(self, year: int, longest_delay: int) -> list[int]:
        """The years in which a claim that is diagnosed in `year` can be seen to settle."""
        years = range(max(year, self.first_day.year), self.last_day.year + 1)
        return [later for later in years if day_of(date(later, 1, 1), year + 1) < longest_delay]

    def calendar(self, year: int, settlement_years: list[int], counted_from: int) -> Calendar:
        """For diagnoses in `year`, of lives whose days count from 1 January of `counted_from`."""
        boundaries = [(later, stretch) for later in settlement_years for stretch in range(STRETCHES)]
        boundaries.append((settlement_years[-1] + 1, 0))
        new_year = np.array([day_of(date(later, 1, 1), year) for later, _ in boundaries], np.int64)
        return Calendar(
            leap=int(calendar.isleap(year)),
            origin=day_of(date(counted_from, 1, 1), year),
            new_year=new_year,
            in_leap_year=np.array([calendar.isleap(later) for later, _ in boundaries], np.int64),
            stretch=np.array([stretch for _, stretch in boundaries], np.int64),
            opens=day_of(self.first_day, year),
            closes=min(day_of(self.last_day, year) + 1, int(new_year[-1])),
        )
