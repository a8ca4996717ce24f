"""Fitting one group by one route, pooled with others where it is thin."""

from dataclasses import replace
from functools import cache, cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from quadrennium.models.arrays import Floats, Ints, divide
from quadrennium.models.dates import as_dates, new_year
from quadrennium.models.errors import NotEnoughData
from quadrennium.models.graduation.cause_delays import for_causes
from quadrennium.models.graduation.choices import FEWEST_CLAIMS, by_formula, choose_ages
from quadrennium.models.graduation.data import COUNTS_OPEN, GraduationData, Group, cell_centre, with_actual_dates
from quadrennium.models.graduation.estimate import Estimate
from quadrennium.models.graduation.samples import Exposure, Lattice, Sample, pool
from quadrennium.models.graduation.settings import (
    BY_AIC,
    LAST_GRADUATED_AGE,
    GraduationChoices,
    GraduationSettings,
    Route,
)
from quadrennium.models.graduation.smoothing import by_smoothing
from quadrennium.models.multiple_policies import variance_ratio
from quadrennium.models.tables import RateLookup
from quadrennium.models.vocabulary import CATEGORIES, CAUSE_PREFIX, CENTRAL, GROUP

ULTIMATE_DURATION = 99


def look_up(table: RateLookup, group: Group, ages: object, durations: object = ULTIMATE_DURATION) -> Floats:
    """A standard table's rates for one group."""
    cells = pd.DataFrame({**dict(zip(GROUP, group, strict=True)), "age": ages, "duration": durations})
    return np.asarray(table(cells), dtype=float)


class Experience:
    """The data split by group, from which each route's samples are drawn."""

    def __init__(self, data: GraduationData, settings: GraduationSettings) -> None:
        self.data, self.settings = data, settings
        self.grid = Lattice(cell_centre(data.age_basis), settings.longest_select_period)
        # Pools, routes and causes ask for the same ones many times.
        self.sample, self._exposure = cache(self._draw_sample), cache(self._find_exposure)
        self._multiple_policies = cache(self._variance_ratios)
        self._frames = {
            name: dict(iter(frame.groupby(list(GROUP), observed=True))) if len(frame) else {}
            for name in ("exposure", "diagnosed", "transitions", "claims")
            for frame in [getattr(self.data, name)]
        }
        self.groups: list[Group] = sorted(
            {*self._frames["exposure"], *self._frames["claims"]},
            key=lambda group: [CATEGORIES[factor].index(value) for factor, value in zip(GROUP, group, strict=True)],
        )

    def frame(self, name: str, group: Group) -> pd.DataFrame:
        found = self._frames[name].get(group)
        whole: pd.DataFrame = getattr(self.data, name)
        return whole.iloc[:0] if found is None else found

    def obstacle(self, route: Route) -> str | None:
        """Why the data cannot support a route at all."""
        if route != "diagnosed" and "year" in self.settings.where:
            return "[graduation] where picks years of diagnosis, which it does not keep apart"
        if route != "diagnosed":
            return None if len(self.data.transitions) else "there is no delay distribution"
        developed = len(self.data.diagnosed) and self.data.diagnosed["diagnosed_with_ibns"].notna().all()
        return None if developed else "the diagnosed claims could not be grossed up for IBNS"

    def _draw_sample(self, group: Group, route: Route, causes: tuple[str, ...] | None = None) -> Sample:
        """All causes, or some of them from the offices whose causes are known."""
        parts = [self._part(group, way, causes, counts_open) for way, counts_open in self._ways(route)]
        cells, weights, squares = (np.concatenate([counted[at] for counted, _ in parts]) for at in range(3))
        # The diagnosed basis has no scenarios, so it is the same in each.
        (_, exposure), *others = parts
        for _, direct in others:
            exposure = {name: matrix + direct[CENTRAL] for name, matrix in exposure.items()} or direct
        if self.settings.measure == "amounts":
            # In units of each cell's average amount, claims vary in the same proportion to their mean everywhere.
            units = self._average_amounts(group)
            weights, squares = weights / units[cells], squares / units[cells] ** 2
            exposure = {name: (sparse.diags_array(1 / units) @ matrix).tocsr() for name, matrix in exposure.items()}
        counts = np.bincount(cells, weights, 2 * self.grid.size).astype(float)
        ratio = max(float(squares.sum() / weights.sum()), 1.0) if weights.any() else 1.0
        overall, within_cells = self._multiple_policies(group)
        sample = self.grid.sample(counts, exposure, ratio * overall)
        return replace(sample, share_within_cells=min(within_cells / overall, 1.0))

    def _ways(self, route: Route) -> list[tuple[Route, bool | None]]:
        """The routes that make up this one, each with whether it takes the business whose open claims count, or all."""
        if route == "likelihood" and COUNTS_OPEN in self.data.exposure and self.data.exposure[COUNTS_OPEN].any():
            return [(route, False), ("diagnosed", True)]
        return [(route, None)]

    def _rows(self, name: str, group: Group, counts_open: bool | None) -> pd.DataFrame:
        rows = self.frame(name, group)
        return rows if counts_open is None else rows[rows[COUNTS_OPEN] == counts_open]

    def _part(
        self, group: Group, route: Route, causes: tuple[str, ...] | None, counts_open: bool | None
    ) -> tuple[tuple[Ints, Floats, Floats], Exposure]:
        claims = self._rows("diagnosed" if route == "diagnosed" else "claims", group, counts_open)
        exposure = self._exposure(group, route, counts_open, by_cause=causes is not None)
        if causes is not None:
            known = claims[claims["causes_known"].to_numpy(dtype=bool)]
            claims = known[known["cause"].isin(causes)]
            if route != "diagnosed":
                exposure = for_causes(exposure, claims, known, self.grid, use_dates=route == "likelihood")
        exposure = {name: matrix for name, matrix in exposure.items() if not name.startswith(CAUSE_PREFIX)}
        return self._counted(claims, route), exposure

    def _counted(self, claims: pd.DataFrame, route: Route) -> tuple[Ints, Floats, Floats]:
        """For each row of claims: the cell that it is counted in, what it adds there, and the variance of that."""
        if route == "diagnosed":
            weights, squares = (claims[f"diagnosed_with_ibns{end}"].to_numpy(dtype=float) for end in ("", "_variance"))
            return self.grid.index(claims), weights, squares
        weights = claims["amount"].to_numpy(dtype=float) if self.settings.measure == "amounts" else np.ones(len(claims))
        return self.grid.counted_in(claims, use_dates=route == "likelihood"), weights, weights**2

    def _average_amounts(self, group: Group) -> Floats:
        """For each cell that claims are counted in. One with no exposure takes the group's."""
        exposure = self.frame("exposure", group)
        amounts, cells = exposure["life_years"].to_numpy(dtype=float), self.grid.index(exposure)
        lives = amounts / exposure["average_amount"].to_numpy(dtype=float)
        if not amounts.sum() > 0:
            raise NotEnoughData("there is no exposure with a sum assured")
        averages = divide(*(np.bincount(cells, values, self.grid.size) for values in (amounts, lives)))
        return np.tile(np.nan_to_num(averages, nan=amounts.sum() / lives.sum()), 2)

    @cached_property
    def _has_multiple_policies(self) -> bool:
        return "date_of_birth" in self.data.claims and variance_ratio(with_actual_dates(self.data.claims)) > 1

    def _variance_ratios(self, group: Group) -> tuple[float, float]:
        """The variance ratio from lives with several policies: of the group's claims, and of those in one cell."""
        if not self._has_multiple_policies:
            return 1.0, 1.0
        claims = with_actual_dates(self.frame("claims", group))
        weight = "amount" if self.settings.measure == "amounts" else None
        overall = variance_ratio(claims, weight=weight)
        if overall == 1:
            return 1.0, 1.0
        cells = self.grid.counted_in(claims, use_dates=self.settings.route == "likelihood")
        claims = claims.assign(kind=cells // self.grid.size, duration=cells % (self.grid.ultimate + 1))
        within = ["duration", "kind"] if self.settings.route == "likelihood" else ["duration"]
        return overall, variance_ratio(claims, within=within, weight=weight)

    def _find_exposure(self, group: Group, route: Route, counts_open: bool | None, *, by_cause: bool) -> Exposure:
        if route == "diagnosed":
            return self.grid.direct(
                self._rows("exposure", group, counts_open), "cause_life_years" if by_cause else "life_years"
            )
        transitions = self._rows("transitions", group, counts_open)
        if by_cause:
            transitions = transitions[transitions["causes_known"].to_numpy(dtype=bool)]
        return self.grid.transitions(transitions, use_dates=route == "likelihood")

    def central_date(self, group: Group, route: Route) -> pd.Timestamp | None:
        """The mean date of diagnosis of the claims as fitted. If rates drift, the table is right for this date."""
        dates, weights = [], []
        for way, counts_open in self._ways(route):
            claims = self._rows("diagnosed" if way == "diagnosed" else "claims", group, counts_open)
            column = "year" if way == "diagnosed" else "diagnosis_date"
            if column not in claims:
                return None
            dates.append(as_dates(new_year(claims[column] + 1) - 183 if column == "year" else claims[column]))
            weights.append(self._counted(claims, way)[1])
        days = np.average(np.concatenate(dates).astype(np.int64), weights=np.concatenate(weights))
        return pd.Timestamp(np.datetime64(round(days), "D"))

    def count(self, group: Group) -> int:
        return len(self.frame("claims", group))

    def companions(self, group: Group) -> list[Group]:
        """The groups that a thin one borrows its shape from: those of its sex if they suffice, or else both sexes."""
        enough = self.settings.minimum_claims
        if self.count(group) >= enough:
            return []
        if self.count(group) < FEWEST_CLAIMS:
            raise NotEnoughData(
                f"it takes {FEWEST_CLAIMS} claims even to set a level, and there are {self.count(group)}"
            )
        for shared in (2, 1):
            others = [
                other
                for other in self._usable()
                if other != group and other[:shared] == group[:shared] and self.count(other) >= FEWEST_CLAIMS
            ]
            if sum(map(self.count, [group, *others])) >= enough:
                return others
        raise NotEnoughData(
            f"there are {self.count(group)} claims, and fewer than [graduation] minimum_claims = {enough} even "
            "when pooled with the rest of the benefit type"
        )

    def _usable(self) -> list[Group]:
        return [group for group in self.groups if self.frame("exposure", group)["life_years"].sum() > 0]

    def pooled_sample(self, group: Group, route: Route) -> Sample:
        return pool([self.sample(member, route) for member in (group, *self.companions(group))])

    def graduate(self, group: Group, route: Route, ages: tuple[int, int] | None = None) -> Estimate:
        """All causes by one route, over the ages given here or in the settings, or else chosen."""
        sample, choices = self.pooled_sample(group, route), self.settings.for_group(group)
        ages, options = choose_ages(sample, ages or choices.ages, LAST_GRADUATED_AGE)
        base = self.base(group, ages) if route == "settled" else None
        estimate = self.estimate(sample, route, ages, choices, base)
        return replace(estimate, options=options + estimate.options)

    def estimate(
        self,
        sample: Sample,
        route: Route,
        ages: tuple[int, int],
        choices: GraduationChoices,
        base: Floats | None = None,
    ) -> Estimate:
        if route == "settled" or choices.formula is None:
            return by_smoothing(sample, ages, choices, base)
        return by_formula(sample, ages, choices, self.settings.aic_margin, smooth_selection=choices.formula != BY_AIC)

    def base(self, group: Group, ages: tuple[int, int]) -> Floats | None:
        """The basis table's ultimate log rates at these ages, carried on in a straight line beyond its ages."""
        name = next(iter(self.data.tables), None)
        if name is None:
            return None
        first, last = self.data.table_ages.get(name, ages)
        known = np.arange(first, last + 1)
        rates = look_up(self.data.tables[name], group, known)
        known, log_rates = known[rates > 0], np.log(rates[rates > 0])
        if len(known) < 2:
            return None
        wanted, span = np.arange(ages[0], ages[1] + 1), min(5, len(known) - 1)
        young = (log_rates[span] - log_rates[0]) / (known[span] - known[0]) * np.minimum(wanted - known[0], 0)
        old = (
            (log_rates[-1] - log_rates[-1 - span]) / (known[-1] - known[-1 - span]) * np.maximum(wanted - known[-1], 0)
        )
        return np.asarray(np.interp(wanted, known, log_rates) + young + old)
