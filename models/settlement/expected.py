"""Expected settled claims, and the exposure behind the observed claims (CMI Working Paper 33, section 7)."""

import math
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from quadrennium.models.arrays import Floats, Ints
from quadrennium.models.bands import Banding
from quadrennium.models.dates import new_year, year_of
from quadrennium.models.delay.model import DelayModel
from quadrennium.models.settlement.cohorts import Cohorts, DiagnosisYear, Lives, cohorts
from quadrennium.models.settlement.delays import OfficeDelays, delay_columns, running_sums, settled_by_day
from quadrennium.models.settlement.kernel import Tallies, carry_cohorts, carry_lives
from quadrennium.models.settlement.off_rates import SCENARIOS, OffRates
from quadrennium.models.settlement.totals import GROUP_CODES, SEGMENTS, WHOLE_YEARS, YEARS, Grouping, Totals, sum_by
from quadrennium.models.settlement.weighting import Weighting
from quadrennium.models.settlement.window import STRETCHES, Window, days_in
from quadrennium.models.tables import Rates
from quadrennium.models.vocabulary import CENTRAL, AgeBasis

AMOUNTS = "amount_years"
_EXPECTED = ("expected_settled", "expected_settled_amount", "expected_settled_ultimate")
# The cells of one year that a life can be in: whether its age has risen, and whether its duration has.
_RISES = (2, 2)
_Columns = dict[str, NDArray[Any]]


@dataclass(frozen=True)
class SettlementBasis:
    age_basis: AgeBasis
    first_year: int
    rates: Rates
    delay: DelayModel
    age_bands: Banding
    duration_bands: Banding
    # In the transitions this duration stands for all later ones, so nothing that reads them may change after it.
    longest_duration: int


class Settlement:
    """Takes exposure a year at a time, and adds up where in one window its claims would settle.

    Cells of all the factors get the central delay of all causes. The other scenarios and the causes need only
    benefit type, sex and smoker status, so they are carried a cohort at a time, into the transitions.
    """

    def __init__(
        self,
        basis: SettlementBasis,
        office: str,
        window: Window,
        group_of_segment: Ints,
        weighting: Weighting | None = None,
    ) -> None:
        self._basis, self._window, self._group = basis, window, group_of_segment
        self._delays, self._weighting = OfficeDelays(basis.delay, office), weighting
        self._longest_delay = basis.delay.last_day
        self._years = range(window.first_day.year, window.last_day.year + 1)
        self._columns = [*delay_columns(basis.delay), AMOUNTS, *SCENARIOS]
        # A life stays in one row all its days: that of its age and duration as the window's first year begins.
        cells_of_row = len(self._years) * math.prod(_RISES)
        self._settled = Totals((cells_of_row, len(_EXPECTED)), segment=SEGMENTS, age=WHOLE_YEARS, duration=WHOLE_YEARS)
        cell = dict.fromkeys(("age", "duration", "settlement_age", "settlement_duration"), WHOLE_YEARS)
        self._transitions = Totals((len(self._columns),), is_prior=(0, 2), group=GROUP_CODES, year=YEARS, **cell)
        self._observed: list[_Columns] = []
        self._observed_share: list[_Columns] = []

    def __bool__(self) -> bool:
        return bool(self._transitions.sums.any())

    def add(self, lives: Lives, year: int, lapse_rate: float = 0.0) -> None:
        """Carry one year's exposure. A `lapse_rate` scales up lives with no slope, back from the end of the year."""
        if len(lives.segment) and self._reached(year):
            book = self._cohorts(lives, year)
            self._carry(book, self._rows_of(book), year, OffRates({year: lapse_rate}, date(year + 1, 1, 1)), False)

    def add_prior(self, lives: Lives, counted_from: int, off_rates: OffRates | None) -> None:
        """Carry the years before observation began. The lives' days count from 1 January of `counted_from`."""
        if not len(lives.segment):
            return
        book = self._cohorts(lives, counted_from)
        rows = self._rows_of(book)
        first, last = year_of(new_year(counted_from) + np.array([lives.first_day.min(), lives.end_day.max() - 1], int))
        for year in filter(self._reached, range(first, last + 1)):
            self._carry(book, rows, year, off_rates or OffRates({year: 0.0}, date(year + 1, 1, 1)), bool(off_rates))

    def _cohorts(self, lives: Lives, year: int) -> Cohorts:
        lives = self._weighting.weighted(lives) if self._weighting else lives
        return cohorts(lives, self._group, year, self._basis.age_basis)

    def _reached(self, year: int) -> list[int]:
        return self._window.years_reached(year, self._longest_delay)

    def _rows_of(self, book: Cohorts) -> Ints:
        sizes, earlier = np.diff(book.starts), book.year - self._years[0]
        age, duration = np.repeat(book.age - earlier, sizes), np.repeat(book.duration - earlier, sizes)
        return self._settled.rows(segment=book.lives.segment, age=age, duration=duration)

    def _carry(self, book: Cohorts, rows: Ints, year: int, off_rates: OffRates, is_prior: bool) -> None:
        """One year of diagnosis: the stretches that share a set of delays are carried together."""
        years, diagnoses = self._reached(year), DiagnosisYear.of(book, year)
        days = self._window.calendar(year, years, book.year)
        summed = partial(running_sums, length=days_in(year), until=off_rates.days_before(year), longest_lag=days.closes)
        lives = book.weights
        off_rate, scale = off_rates.central(year)
        of_year = self._weighting.factors.of_year(year) if self._weighting else 1.0
        scenarios = off_rates.in_scenarios(year, diagnoses.new_year_duration, diagnoses.group) if is_prior else {}

        moves = self._transition_rows(book, diagnoses, years, is_prior)
        transitions, column = self._transitions.sums, self._columns.index
        cells, rates, bands = self._cells(book, rows, years), self._rates(diagnoses), self._bands(diagnoses)
        exposure, amounts = np.zeros((len(bands), 2)), np.zeros(moves.shape)

        for curves, at in self._delays.sets(diagnoses):
            chosen, settled = diagnoses.take(at, scale * of_year), settled_by_day(curves, self._longest_delay)
            every_delay, central = summed(settled, off_rate), summed(settled[:1], off_rate)
            carry_cohorts(lives, chosen, days, every_delay, moves[at], transitions, column(CENTRAL))
            exposure[at], amounts[at] = carry_lives(lives, chosen, days, central, rates[at], bands[at], cells)
            for scenario, (shifted_rates, shifted_scales) in scenarios.items():
                for rate in np.unique(shifted_rates[at]):
                    same = at[shifted_rates[at] == rate]
                    chosen, sums = diagnoses.take(same, shifted_scales[same] * of_year), summed(settled[:1], rate)
                    carry_cohorts(lives, chosen, days, sums, moves[same], transitions, column(scenario))
        np.add.at(transitions[:, column(AMOUNTS)], moves.ravel(), amounts.ravel())
        self._keep_observed(diagnoses, cells.observed, exposure)

    def _transition_rows(self, book: Cohorts, diagnoses: DiagnosisYear, years: list[int], is_prior: bool) -> Ints:
        """By stretch of diagnosis, and stretch of settlement."""
        age, duration = (cell.reshape(len(cell), -1)[diagnoses.cohort] for cell in book.cells(years))
        longest = self._basis.longest_duration
        return self._transitions.rows(
            is_prior=int(is_prior),
            group=diagnoses.group[:, None],
            year=np.repeat(years, STRETCHES),
            age=diagnoses.age[:, None],
            duration=np.minimum(diagnoses.duration, longest)[:, None],
            settlement_age=age,
            settlement_duration=np.minimum(duration, longest),
        )

    def _cells(self, book: Cohorts, rows: Ints, years: list[int]) -> Tallies:
        later = (np.array(years) - self._years[0])[:, None]
        cell = np.ravel_multi_index((later, *book.risen(years)), (len(self._years), *_RISES))
        observed = np.zeros((len(self._group), np.prod(self._band_counts)))
        return Tallies(rows, book.lives.segment, cell.reshape(len(cell), -1), self._settled.sums, observed)

    def _rates(self, diagnoses: DiagnosisYear) -> Floats:
        table = self._basis.rates
        rates = [table.at(diagnoses.group, diagnoses.age, at) for at in (diagnoses.duration, table.ultimate)]
        return np.nan_to_num(np.stack(rates, axis=1))

    @property
    def _band_counts(self) -> tuple[int, int]:
        return len(self._basis.age_bands.labels), len(self._basis.duration_bands.labels)

    def _bands(self, diagnoses: DiagnosisYear) -> Ints:
        age_band = np.searchsorted(self._basis.age_bands.tops, diagnoses.age)
        duration_band = np.searchsorted(self._basis.duration_bands.tops, diagnoses.duration)
        return np.ravel_multi_index((age_band, duration_band), self._band_counts)

    def _keep_observed(self, diagnoses: DiagnosisYear, observed: Floats, exposure: Floats) -> None:
        segment, band = np.nonzero(observed)
        age_band, duration_band = np.unravel_index(band, self._band_counts)
        cells = {"segment": segment, "age_band": age_band, "duration_band": duration_band}
        years = np.full(len(segment), max(diagnoses.year, self._basis.first_year))
        self._observed.append(cells | {"year": years, "expected": observed[segment, band]})
        durations, place = np.unique(diagnoses.duration, return_inverse=True)
        life_years, observable = (np.bincount(place, column, len(durations)) for column in exposure.T)
        keys = {"duration": durations, "year": np.full(len(durations), diagnoses.year)}
        self._observed_share.append(keys | {"life_years": life_years, "observable_life_years": observable})

    def expected_settled(self) -> pd.DataFrame:
        """By segment, and by year, age and duration at settlement."""
        keys, sums = self._settled.keys(), self._settled.sums
        filled = np.flatnonzero(sums[..., 0] + sums[..., 2])
        row, cell = np.divmod(filled, sums.shape[1])
        later, age_risen, duration_risen = np.indices((len(self._years), *_RISES)).reshape(3, -1)
        cells = Grouping(
            {
                "segment": keys["segment"][row],
                "year": (self._years[0] + later)[cell],
                "age": keys["age"][row] + (later + age_risen)[cell],
                "duration": keys["duration"][row] + (later + duration_risen)[cell],
            }
        )
        expected = cells.sums(sums.reshape(-1, len(_EXPECTED)).take(filled, axis=0))
        return cells.keys.assign(**dict(zip(_EXPECTED, expected.T, strict=True)))

    def expected_observed(self) -> pd.DataFrame:
        """The same claims by year and bands at diagnosis (CMI Working Paper 58, 2.23). Earlier years join the first."""
        return _added_up(self._observed, ["segment", "year", "age_band", "duration_band"])

    def observed_share(self) -> pd.DataFrame:
        """By year and duration at diagnosis: life-years, and the same times the chance of settling in the window."""
        shares = _added_up(self._observed_share, ["year", "duration"])
        return shares[shares["life_years"] > 0]

    def transitions(self) -> pd.DataFrame:
        """Life-years from each diagnosis cell to each settlement cell, free of rates. A cell may come twice.

        There is a column for each scenario and each cause with a separate delay, and one for amounts.
        """
        kept = np.flatnonzero(self._transitions.sums.any(axis=1))
        keys = {name: key[kept] for name, key in self._transitions.keys().items()}
        flows, column = self._transitions.sums.take(kept, axis=0), self._columns.index
        # Off rates matter only before the window.
        measured = np.flatnonzero(keys.pop("is_prior") == 0)[:, None]
        flows[measured, list(map(column, SCENARIOS))] = flows[measured, column(CENTRAL)]
        parts = pd.DataFrame(keys, copy=False), pd.DataFrame(flows, columns=self._columns, copy=False)
        return pd.concat(parts, axis=1)


def _added_up(parts: list[_Columns], keys: list[str]) -> pd.DataFrame:
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return sum_by({name: columns.pop(name) for name in keys}, columns)
