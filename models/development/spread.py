"""Each claim's year, age and duration at diagnosis: one cell if it is dated, and shares of many if it is not."""

from typing import Any

import numpy as np
import pandas as pd

from quadrennium.models.arrays import Floats, Ints
from quadrennium.models.dates import NEAREST_DAYS, age_on, anniversary, as_dates, completed_years, new_year, year_of
from quadrennium.models.delay.distribution import DAYS_A_YEAR
from quadrennium.models.delay.model import DelayModel
from quadrennium.models.delay.sample import WINDOW_DAYS
from quadrennium.models.development.later_days import LaterDays
from quadrennium.models.tables import RateLookup
from quadrennium.models.vocabulary import CENTRAL, GROUP, AgeBasis

# Smaller chances than this are rounding error.
NEGLIGIBLE = 1e-11
# Running totals start so many days early, to reach back from the start of a year of settlement to its end.
EARLY_DAYS = 367
# The chance of a claim's days from notification is taken as steady between these days from diagnosis to notification.
NOTIFICATION_DAYS = np.array([0, 1, 3, 7, 14, 24, 38, 57, 85, 125, 185, 270, 400, 600, 900, 1400])
OF_CLAIM = ["office", "benefit_type", "sex", "cause", "window_last_year", *WINDOW_DAYS]


def cells_on(claims: pd.DataFrame, owner: Ints, dates: Any, age_basis: AgeBasis) -> pd.DataFrame:
    """The cell of each date, for the claim at each position in `owner`. `row` is the claim's index."""
    dates, year = as_dates(dates), year_of(dates)
    cells = claims[OF_CLAIM].iloc[owner].reset_index(names="row")
    return cells.assign(
        year=year,
        age=age_on(as_dates(claims["date_of_birth"])[owner], dates, age_basis),
        duration=completed_years(as_dates(claims["commencement_date"])[owner], dates),
        in_window=(dates >= as_dates(cells["window_first_day"])) & (dates <= as_dates(cells["window_last_day"])),
        lag=cells["window_last_year"] - year,
        undated=claims["diagnosis_date"].isna().to_numpy()[owner],
    )


class Spread:
    """Shares each claim over the days on which it could have been diagnosed, by Bayes' rule.

    A day weighs the chance that the policy was still in force, times the rate, times the chance of settlement when it
    came: on its day, or at any time in its year if the day is not known. With `later`, that is multiplied by the
    chance of notification when it came. `claims` have an `off_rate`.
    """

    def __init__(
        self,
        claims: pd.DataFrame,
        model: DelayModel,
        rate: RateLookup | None,
        age_basis: AgeBasis,
        later: LaterDays | None = None,
    ) -> None:
        known = (claims["settlement_date_source"] == "actual").to_numpy()
        settled, year = as_dates(claims["settlement_date"]), claims["year"].to_numpy()
        opens, closes = (as_dates(claims[name]) for name in WINDOW_DAYS)
        earliest = np.where(known, settled, np.maximum(new_year(year), opens))
        latest = np.where(known, settled, np.minimum(new_year(year + 1) - 1, closes))

        # Year, age and duration, and so the rate and the delay, hold still between these edges.
        years = year_of(latest)[:, None] - np.arange(model.last_day // 365 + 3)
        birthdays = anniversary(as_dates(claims["date_of_birth"])[:, None], years)
        commenced = as_dates(claims["commencement_date"])[:, None]
        first = np.maximum(commenced, earliest[:, None] - model.last_day)
        edges = [birthdays + NEAREST_DAYS * (age_basis == "nearest"), anniversary(commenced, years), new_year(years)]
        days = np.hstack([first, *edges, opens[:, None], latest[:, None] + 1]).astype(np.int64)
        days = np.sort(np.clip(days, days[:, :1], np.maximum(days[:, -1:], days[:, :1])), axis=1)
        owner, piece = np.nonzero(np.diff(days, axis=1))
        starts = days[owner, piece]
        self.cells = cells_on(claims, owner, starts.astype("datetime64[D]"), age_basis)
        self._rates = np.ones(len(piece)) if rate is None else _rates(claims, owner, self.cells, rate)
        self._classes, self._owner = model.classify(self.cells), owner

        # Each cell is cut again where the chance of the notification changes.
        later_days = later.known(claims) if later else np.full(len(claims), np.nan)
        cuts = (settled.astype(np.int64) + 1 - later_days)[:, None] - NOTIFICATION_DAYS
        cuts = np.clip(np.nan_to_num(cuts, nan=-np.inf), days[:, :1], days[:, -1:]).astype(np.int64)
        days = np.sort(np.hstack([days, cuts]), axis=1)
        claim, piece = np.nonzero(np.diff(days, axis=1))
        self._edges = np.array([days[claim, piece], days[claim, piece + 1]])
        self._cell = np.searchsorted(owner * 2**32 + starts, claim * 2**32 + self._edges[0], side="right") - 1
        self._earliest, self._latest = (days.astype(np.int64)[claim] for days in (earliest, latest))
        self._off_rates = claims["off_rate"].to_numpy()[claim]
        delays = self._latest - self._edges.mean(axis=0) + 0.5
        self._of_notification = later.chances(claims["office"], claim, delays, later_days[claim]) if later else 1.0

    def shares(self, scenario: str) -> Floats:
        """Each cell's share of its claim. They are all 0 for a claim that no day could explain."""
        curves, codes = self._classes.curves(scenario, "undated")
        chances, codes = np.zeros(len(self._cell)), codes[self._cell]
        for off_rate in np.unique(self._off_rates):
            rows = np.flatnonzero(self._off_rates == off_rate)
            used, place = np.unique(codes[rows], return_inverse=True)
            chances[rows] = self._chances(rows, np.array([curves[code].settled() for code in used]), place, off_rate)
        weight, notified = (np.bincount(self._cell, chances * by, len(self.cells)) for by in (1, self._of_notification))
        # Neither may rule out every day. NaN spoils a claim's sum, so the table weights it everywhere or nowhere.
        weight = np.where(np.bincount(self._owner, notified)[self._owner] > 0, notified, weight)
        weight = np.where(np.bincount(self._owner, weight * self._rates)[self._owner] > 0, weight * self._rates, weight)
        total = np.bincount(self._owner, weight)[self._owner]
        return np.asarray(np.divide(weight, total, out=np.zeros(len(weight)), where=total > 0))

    def _chances(self, rows: Ints, settled: Floats, curve: Ints, off_rate: float) -> Floats:
        """From running totals over k of v^k S(k + ½), for k days from diagnosis.

        S is the share still unsettled, and v the growth in the chance of being in force for each day back.
        """
        unsettled = np.hstack([np.ones((len(settled), EARLY_DAYS)), 1 - settled])
        back = (1 - off_rate) ** (-1 / DAYS_A_YEAR)
        totals = np.cumsum(back ** (np.arange(unsettled.shape[1]) - EARLY_DAYS) * unsettled, axis=1)

        def unsettled_at(day: Ints) -> Floats:
            ends = totals[curve, np.clip(day - self._edges[:, rows] + EARLY_DAYS, 0, totals.shape[1] - 1)]
            return np.asarray(ends[0] - ends[1])

        earliest, latest = self._earliest[rows], self._latest[rows]
        chance = back ** (latest - earliest + 1) * unsettled_at(earliest - 1) - unsettled_at(latest)
        return np.where(chance > NEGLIGIBLE * totals[curve, -1] / EARLY_DAYS, chance, 0)


class Diagnoses:
    """The `cells` of all the claims, in order of claim. A claim that is not spread keeps its cell in `points`."""

    def __init__(self, points: pd.DataFrame, spreads: list[Spread]) -> None:
        self._spreads = spreads
        self._shares: dict[str, Floats] = {}
        pieces = pd.concat([points.iloc[:0], *(spread.cells for spread in spreads)], ignore_index=True)
        self._kept = self._of_pieces(CENTRAL) > 0
        pieces = pieces[self._kept]
        whole = points[~points["row"].isin(pieces["row"].unique())]
        self.unspread = int(whole["undated"].sum())
        cells = pd.concat([whole, pieces], ignore_index=True).sort_values("row", kind="stable")
        self._order, self._whole = cells.index.to_numpy(), len(whole)
        self.cells = cells.reset_index(drop=True)

    def _of_pieces(self, scenario: str) -> Floats:
        if scenario not in self._shares:
            self._shares[scenario] = np.concatenate([[], *(spread.shares(scenario) for spread in self._spreads)])
        return self._shares[scenario]

    def shares(self, scenario: str) -> Floats:
        return np.asarray(np.append(np.ones(self._whole), self._of_pieces(scenario)[self._kept])[self._order])


def _rates(claims: pd.DataFrame, owner: Ints, cells: pd.DataFrame, rate: RateLookup) -> Floats:
    """The table's rate for each cell, looking up each different one once."""
    group = claims.groupby(list(GROUP), dropna=False).ngroup().to_numpy()[owner]
    key = (group * 4096 + cells["age"].to_numpy()) * 4096 + cells["duration"].to_numpy()
    _, firsts, repeats = np.unique(key, return_index=True, return_inverse=True)
    wanted = claims[list(GROUP)].iloc[owner[firsts]].reset_index(drop=True)
    wanted = wanted.assign(age=cells["age"].to_numpy()[firsts], duration=cells["duration"].to_numpy()[firsts])
    return np.asarray(rate(wanted), dtype=float)[repeats]
