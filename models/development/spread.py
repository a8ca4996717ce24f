"""Each claim's year, age and duration at diagnosis: one cell if it is dated, and shares of many if it is not."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from quadrennium.models.arrays import Floats, Ints
from quadrennium.models.dates import NEAREST_DAYS, age_on, anniversary, as_dates, completed_years, new_year, year_of
from quadrennium.models.delay.distribution import Delay
from quadrennium.models.vocabulary import GROUP, AgeBasis

Rate = Callable[[pd.DataFrame], Any]

# Smaller chances than this are rounding error.
NEGLIGIBLE = 1e-11


def cells_on(claims: pd.DataFrame, dates: Any, age_basis: AgeBasis) -> pd.DataFrame:
    """The whole of each claim in the cell of one date. `row` is the claim's index."""
    return _cells(claims, np.arange(len(claims)), as_dates(dates), age_basis).assign(share=1.0)


def spread(claims: pd.DataFrame, delay: Delay, off_rate: float, rate: Rate | None, age_basis: AgeBasis) -> pd.DataFrame:
    """Share each claim over the days on which it could have been diagnosed, by Bayes' rule.

    A day weighs the chance that the policy was still in force, times the rate, times the chance of settlement when it
    came: on its day, or at any time in its year if the day is not known. A claim that no day could explain is absent.
    """
    known = (claims["settlement_date_source"] == "actual").to_numpy()
    settled, year = as_dates(claims["settlement_date"]), claims["year"].to_numpy()
    earliest = np.where(known, settled, new_year(year))
    latest = np.where(known, settled, new_year(year + 1) - 1)

    # Year, age and duration, and so the rate, hold still between these edges.
    years = year_of(latest)[:, None] - np.arange(delay.last_day // 365 + 3)
    birthdays = anniversary(as_dates(claims["date_of_birth"])[:, None], years)
    commenced = as_dates(claims["commencement_date"])[:, None]
    first = np.maximum(commenced, earliest[:, None] - delay.last_day)
    edges = [birthdays + NEAREST_DAYS * (age_basis == "nearest"), anniversary(commenced, years), new_year(years)]
    days = np.hstack([first, *edges, latest[:, None] + 1]).astype(np.int64)
    days = np.sort(np.clip(days, days[:, :1], np.maximum(days[:, -1:], days[:, :1])), axis=1)

    # Running totals over k of v^k S(k + ½), where k is the days from diagnosis, v is the growth in the chance of being
    # in force for each day back, and S is the share still unsettled. They start a year early, where S is 1.
    lags = np.arange(-367, delay.last_day + 368)
    back = (1 - off_rate) ** (-1 / 365.25)
    totals = np.cumsum(back**lags * (1 - delay.cdf(lags + 0.5)))

    def unsettled_at(end: Any) -> Floats:
        lag = np.clip(end.astype(np.int64)[:, None] - days - lags[0], 0, len(lags) - 1)
        return np.asarray(-np.diff(totals[lag], axis=1))

    length = (latest - earliest).astype(np.int64)[:, None] + 1
    chance = back**length * unsettled_at(earliest - 1) - unsettled_at(latest)
    owner, piece = np.nonzero(chance > NEGLIGIBLE * totals[-1] / 367)
    cells = _cells(claims, owner, days[owner, piece].astype("datetime64[D]"), age_basis)
    weight = chance[owner, piece]
    if rate is not None and len(cells):
        rated = weight * _rates(claims, owner, cells, rate)
        # NaN spoils the whole claim's sum, so a claim is weighted by the table everywhere or nowhere.
        weight = np.where(np.bincount(owner, rated)[owner] > 0, rated, weight)
    return cells.assign(share=weight / np.bincount(owner, weight)[owner])[weight > 0]


def _cells(claims: pd.DataFrame, owner: Ints, dates: Any, age_basis: AgeBasis) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "row": claims.index.to_numpy()[owner],
            "year": year_of(dates),
            "age": age_on(as_dates(claims["date_of_birth"])[owner], dates, age_basis),
            "duration": completed_years(as_dates(claims["commencement_date"])[owner], dates),
        }
    )


def _rates(claims: pd.DataFrame, owner: Ints, cells: pd.DataFrame, rate: Rate) -> Floats:
    """The table's rate for each cell, looking up each different one once."""
    group = claims.groupby(list(GROUP), dropna=False).ngroup().to_numpy()[owner]
    key = (group * 4096 + cells["age"].to_numpy()) * 4096 + cells["duration"].to_numpy()
    _, firsts, repeats = np.unique(key, return_index=True, return_inverse=True)
    wanted = claims[list(GROUP)].iloc[owner[firsts]].reset_index(drop=True)
    wanted = wanted.assign(age=cells["age"].to_numpy()[firsts], duration=cells["duration"].to_numpy()[firsts])
    return np.asarray(rate(wanted), dtype=float)[repeats]
