"""One office's expected settled claims, and the exposure behind its observed claims."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from quadrennium.models.arrays import Floats, Ints
from quadrennium.models.bands import Banding
from quadrennium.models.dates import new_year
from quadrennium.models.delay.distribution import Delay
from quadrennium.models.settlement.flows import Cohorts, Lives, carry, cohorts
from quadrennium.models.settlement.off_rates import SCENARIOS, shifted
from quadrennium.models.settlement.totals import Totals
from quadrennium.models.tables import GROUPS, Rates
from quadrennium.models.vocabulary import AgeBasis

_SEGMENT, _YEAR, _WHOLE_YEARS = (24, 0), (12, 0), (10, -8)
_BENEFIT = np.asarray(GROUPS.get_level_values("benefit_type"))
_SMOKER = np.asarray(GROUPS.get_level_values("smoker") == "smoker")


@dataclass(frozen=True)
class Basis:
    age_basis: AgeBasis
    first_year: int
    rates: Rates
    # By benefit type, then by scenario with `central` first.
    delays: Mapping[str, Mapping[str, Delay]]
    age_bands: Banding
    duration_bands: Banding


class Settlement:
    """Takes an office's exposure a year at a time, and adds up where its claims would settle.

    Cells of all the factors get the central delay. The scenarios need only benefit type, sex and smoker status.
    """

    def __init__(self, basis: Basis, group_of_segment: Ints) -> None:
        self._basis, self._group = basis, group_of_segment
        self.delay_scenarios = list(next(iter(basis.delays.values())))
        self._settled = Totals(segment=_SEGMENT, year=_YEAR, duration=_WHOLE_YEARS, age=_WHOLE_YEARS)
        self._observable = Totals(segment=_SEGMENT, year=_YEAR, duration_band=_WHOLE_YEARS, age_band=_WHOLE_YEARS)
        self._transitions = Totals(
            group=(5, 0),
            year=_YEAR,
            duration=_WHOLE_YEARS,
            settlement_duration=_WHOLE_YEARS,
            ageing=_WHOLE_YEARS,
            age=_WHOLE_YEARS,
        )

    def __bool__(self) -> bool:
        return bool(self._transitions)

    def reaches(self, year: int, settlement_year: int) -> bool:
        """Whether a diagnosis in `year` can still be unsettled when `settlement_year` begins."""
        longest = max(delay.last_day for delays in self._basis.delays.values() for delay in delays.values())
        return bool((new_year(settlement_year) - new_year(year + 1)).astype(int) + 0.5 < longest)

    def add(
        self, lives: Lives, year: int, observed: Sequence[int], off_rates: Mapping[int, float] | None = None
    ) -> None:
        """Carry `lives` to the `observed` years. Before a window, `off_rates` runs from `year` up to it."""
        years = [later for later in observed if later >= year and self.reaches(year, later)]
        if not years:
            return
        off_rate = off_rates[year] if off_rates else 0.0
        scale = 1 / math.prod(1 - rate for y, rate in (off_rates or {}).items() if y > year)
        for delays, part in self._by_delay(lives):
            self._add_cells(cohorts(part, year, self._basis.age_basis), years, delays[:1], off_rate, scale)
            book = cohorts(replace(part, segment=self._group[part.segment]), year, self._basis.age_basis)
            flows = carry(book, years, delays, off_rate) * scale
            varied = [
                self._with_shift(name, book, years, delays[:1], off_rates) if off_rates else flows[..., :1, :]
                for name in SCENARIOS
            ]
            amounts = carry(book, years, delays[:1], off_rate, amounts=True) * scale
            self._add_transitions(book, years, np.concatenate([flows, *varied, amounts], axis=3))

    def add_prior(
        self, lives: Lives, window_first_year: int, observed: Sequence[int], off_rates: Mapping[int, float] | None
    ) -> None:
        """Carry the years before a window. The lives' days count from its start, and so are negative."""
        year = window_first_year - 1
        while self.reaches(year, observed[0]):
            start, end = (new_year([year, year + 1]) - new_year(window_first_year)).astype(np.int32)
            exposed = lives.take((lives.first_day < end) & (lives.end_day > start))
            if len(exposed.segment):
                first_day, end_day = np.maximum(exposed.first_day, start), np.minimum(exposed.end_day, end)
                self.add(
                    replace(exposed, first_day=first_day - start, end_day=end_day - start), year, observed, off_rates
                )
            year -= 1

    def _by_delay(self, lives: Lives) -> Iterator[tuple[tuple[Delay, ...], Lives]]:
        sharing: dict[tuple[Delay, ...], list[str]] = {}
        for benefit_type, delays in self._basis.delays.items():
            sharing.setdefault(tuple(delays.values()), []).append(benefit_type)
        for shared, benefit_types in sharing.items():
            chosen = np.isin(_BENEFIT, benefit_types)[self._group][lives.segment]
            if chosen.any():
                yield shared, lives if chosen.all() else lives.take(chosen)

    @staticmethod
    def _with_shift(
        name: str, book: Cohorts, years: list[int], delay: tuple[Delay, ...], off_rates: Mapping[int, float]
    ) -> Floats:
        rate, scale = shifted(SCENARIOS[name], off_rates, book.year, book.duration, _SMOKER[book.segment])
        flows = np.empty((3, len(years), 3, 1, len(rate)))
        for value in np.unique(rate):
            flows[..., rate == value] = carry(book.take(rate == value), years, delay, float(value))
        return flows * scale

    def _add_cells(
        self, book: Cohorts, years: list[int], delay: tuple[Delay, ...], off_rate: float, scale: float
    ) -> None:
        basis, group = self._basis, self._group[book.segment]
        age, duration = book.cells([book.year])
        rate, ultimate = (
            np.nan_to_num(basis.rates.at(group, age[0], at)) * scale for at in (duration[0], basis.rates.ultimate)
        )
        lives, amounts = (carry(book, years, delay, off_rate, amounts)[..., 0, :] for amounts in (False, True))
        weighted = ((lives, rate), (amounts, rate), (lives, ultimate))
        settlement_age, settlement_duration = book.cells(years)
        self._settled.add(
            np.array([np.einsum("ijkc,ic->jkc", flows, weight) for flows, weight in weighted]),
            segment=book.segment,
            year=np.array(years)[:, None, None],
            age=settlement_age,
            duration=settlement_duration,
        )
        self._observable.add(
            (lives.sum(axis=(1, 2)) * rate)[None],
            segment=book.segment,
            year=max(book.year, basis.first_year),
            age_band=np.searchsorted(basis.age_bands.tops, age[0]),
            duration_band=np.searchsorted(basis.duration_bands.tops, duration[0]),
        )

    def _add_transitions(self, book: Cohorts, years: list[int], flows: Floats) -> None:
        age, duration = book.cells([book.year])
        settlement_age, settlement_duration = book.cells(years)
        self._transitions.add(
            np.moveaxis(flows, 3, 0),
            group=book.segment,
            year=np.array(years)[:, None, None],
            age=age[0][:, None, None],
            duration=duration[0][:, None, None],
            ageing=settlement_age - age[0][:, None, None],
            settlement_duration=settlement_duration,
        )

    def expected_settled(self) -> pd.DataFrame:
        """By segment, and by year, age and duration at settlement."""
        return self._settled.to_frame(["expected_settled", "expected_settled_amount", "expected_settled_ultimate"])

    def expected_observed(self) -> pd.DataFrame:
        """The same claims by year and bands at diagnosis (CMI Working Paper 58, 2.23). Earlier years join the first."""
        return self._observable.to_frame(["expected"])

    def transitions(self) -> pd.DataFrame:
        """Life-years from each diagnosis cell to each settlement cell, a column for each scenario, free of rates."""
        frame = self._transitions.to_frame([*self.delay_scenarios, *SCENARIOS, "amount_years"])
        frame["settlement_age"] = frame["age"] + frame.pop("ageing")
        return frame
