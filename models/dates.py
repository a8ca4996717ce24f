"""Ages, durations and anniversaries, on arrays of `datetime64[D]`.

The dbt macros in `dates.sql` state the same rules for SQL, and a test holds the two together.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from quadrennium.models.arrays import Ints
from quadrennium.models.vocabulary import AgeBasis

Dates = NDArray[np.datetime64]

# Age nearest rises this many days after the birthday (CMI Working Paper 33, 7.8).
NEAREST_DAYS = 183


def as_dates(values: Any) -> Dates:
    """Any dates, such as a pandas column, as `datetime64[D]`."""
    return np.asarray(values).astype("datetime64[D]")


def new_year(year: Any) -> Dates:
    """1 January of each year."""
    return (np.asarray(year, dtype=np.int64) - 1970).astype("datetime64[Y]").astype("datetime64[D]")


def year_of(dates: Any) -> Ints:
    return np.asarray(as_dates(dates).astype("datetime64[Y]").astype(np.int64) + 1970)


def anniversary(dates: Any, year: Any) -> Dates:
    """The anniversary of each date in `year`. 29 February falls on 1 March in other years."""
    days = as_dates(dates)
    month = days.astype("datetime64[M]")
    moved = month + 12 * (np.asarray(year, dtype=np.int64) - year_of(days))
    return np.asarray(moved.astype("datetime64[D]") + (days - month.astype("datetime64[D]")))


def completed_years(start: Any, on: Any) -> Ints:
    """Whole years from `start` to `on`: a duration, or an age last birthday."""
    year = year_of(on)
    return np.asarray(year - year_of(start) - (as_dates(on) < anniversary(start, year)))


def age_on(date_of_birth: Any, on: Any, basis: AgeBasis) -> Ints:
    if basis == "last":
        return completed_years(date_of_birth, on)
    return completed_years(date_of_birth, as_dates(on) - NEAREST_DAYS) + 1
