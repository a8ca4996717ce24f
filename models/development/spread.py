"""Each claim's year, age and duration at diagnosis: one cell if it is dated, and shares of many if it is not."""

from typing import Any

import numpy as np
import pandas as pd

from quadrennium.models.arrays import Floats, Ints
from quadrennium.models.dates import NEAREST_DAYS, age_on, anniversary, as_dates, completed_years, new_year, year_of
from quadrennium.models.delay.distribution import DAYS_A_YEAR
from quadrennium.models.delay.model import UNDATED_SCENARIOS, DelayModel, Mixture
from quadrennium.models.delay.sample import WINDOW_DAYS
from quadrennium.models.tables import RateLookup
from quadrennium.models.vocabulary import CENTRAL, GROUP, AgeBasis

# Smaller chances than this are rounding error.
NEGLIGIBLE = 1e-11
# Running totals start so many days early, to reach back from the start of a year of settlement to its end.
EARLY_DAYS = 367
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
    came: on its day, or at any time in its year if the day is not known. `claims` have an `off_rate`.
    """

    def __init__(self, claims: pd.DataFrame, model: DelayModel, rate: RateLookup | None, age_basis: AgeBasis) -> None:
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
        self._owner, piece = np.nonzero(np.diff(days, axis=1))
        self._edges = np.array([days[self._owner, piece], days[self._owner, piece + 1]])
        self._earliest, self._latest = (days.astype(np.int64)[self._owner] for days in (earliest, latest))

        self.cells = cells_on(claims, self._owner, self._edges[0].astype("datetime64[D]"), age_basis)
        self._off_rates = claims["off_rate"].to_numpy()[self._owner]
        self._rates = np.ones(len(piece)) if rate is None else _rates(claims, self._owner, self.cells, rate)
        self._classes = model.classify(self.cells)

    def shares(self, scenario: str) -> Floats:
        """Each cell's share of its claim. They are all 0 for a claim that no day could explain."""
        curves, codes = self._classes.curves(scenario)
        weight = np.zeros(len(codes))
        for off_rate in np.unique(self._off_rates):
            rows = np.flatnonzero(self._off_rates == off_rate)
            used, place = np.unique(codes[rows], return_inverse=True)
            weight[rows] = self._chances(rows, np.array([curves[code].settled() for code in used]), place, off_rate)
        rated = weight * self._rates
        # NaN spoils the whole claim's sum, so a claim is weighted by the table everywhere or nowhere.
        weight = np.where(np.bincount(self._owner, rated)[self._owner] > 0, rated, weight)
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

    def __init__(self, points: pd.DataFrame, spread: Spread | None, model: DelayModel) -> None:
        self._spread, pieces = spread, points.iloc[:0]
        if spread:
            self._central = spread.shares(CENTRAL)
            self._kept = self._central > 0
            pieces = spread.cells[self._kept]
        whole = points[~points["row"].isin(pieces["row"].unique())]
        self.unspread = int(whole["undated"].sum())
        cells = pd.concat([whole, pieces], ignore_index=True).sort_values("row", kind="stable")
        self._is_piece = cells.index.to_numpy() >= len(whole)
        self.cells = cells.reset_index(drop=True)
        self._classes = model.classify(self.cells) if model else None
        self._curves: dict[str, tuple[list[Mixture], Ints]] = {}

    def shares(self, scenario: str) -> Floats:
        shares = np.ones(len(self.cells))
        if self._spread:
            shares[self._is_piece] = (self._central if scenario == CENTRAL else self._spread.shares(scenario))[
                self._kept
            ]
        return shares

    def curves(self, scenario: str) -> tuple[list[Mixture], Ints]:
        """The different delays of the cells, and each cell's place among them."""
        if self._classes is None:
            return [], np.zeros(len(self.cells), dtype=np.int64)
        if scenario not in self._curves:
            curves, codes = self._classes.curves(scenario)
            if scenario in UNDATED_SCENARIOS:
                dated, dated_codes = self.curves(CENTRAL)
                curves, codes = dated + curves, np.where(self.cells["undated"], len(dated) + codes, dated_codes)
            self._curves[scenario] = curves, codes
        return self._curves[scenario]


def _rates(claims: pd.DataFrame, owner: Ints, cells: pd.DataFrame, rate: RateLookup) -> Floats:
    """The table's rate for each cell, looking up each different one once."""
    group = claims.groupby(list(GROUP), dropna=False).ngroup().to_numpy()[owner]
    key = (group * 4096 + cells["age"].to_numpy()) * 4096 + cells["duration"].to_numpy()
    _, firsts, repeats = np.unique(key, return_index=True, return_inverse=True)
    wanted = claims[list(GROUP)].iloc[owner[firsts]].reset_index(drop=True)
    wanted = wanted.assign(age=cells["age"].to_numpy()[firsts], duration=cells["duration"].to_numpy()[firsts])
    return np.asarray(rate(wanted), dtype=float)[repeats]
