"""Fitting one group by one route, pooled with others where it is thin."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy import sparse

from quadrennium.models.arrays import Floats
from quadrennium.models.errors import NotEnoughData
from quadrennium.models.graduation.choices import (
    FEWEST_CLAIMS,
    LONGEST_SELECT_PERIOD,
    Estimate,
    by_formula,
    by_smoothing,
    choose_ages,
)
from quadrennium.models.graduation.data import GraduationData, Group, RateLookup, cell_centre
from quadrennium.models.graduation.samples import Grid, Sample, pool
from quadrennium.models.graduation.settings import LAST_GRADUATED_AGE, GraduationChoices, GraduationSettings, Route
from quadrennium.models.vocabulary import CATEGORIES, GROUP

ULTIMATE_DURATION = 99


def look_up(table: RateLookup, group: Group, ages: object, durations: object = ULTIMATE_DURATION) -> Floats:
    """A standard table's rates for one group."""
    cells = pd.DataFrame({**dict(zip(GROUP, group, strict=True)), "age": ages, "duration": durations})
    return np.asarray(table(cells), dtype=float)


@dataclass
class Experience:
    """The data split by group, from which each route's samples are drawn."""

    data: GraduationData
    settings: GraduationSettings
    _exposures: dict[tuple[Group, Route, bool], dict[str, sparse.csr_array]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        periods = [part.select_period or 0 for part in (self.settings, *self.settings.groups.values())]
        self.grid = Grid(cell_centre(self.data.age_basis), max(LONGEST_SELECT_PERIOD, *periods))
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
        return getattr(self.data, name).iloc[:0] if found is None else found

    def obstacle(self, route: Route) -> str | None:
        """Why the data cannot support a route at all."""
        if route != "diagnosed":
            return None if len(self.data.transitions) else "there is no delay distribution"
        developed = len(self.data.diagnosed) and self.data.diagnosed["diagnosed_with_ibns"].notna().all()
        return None if developed else "the diagnosed claims could not be grossed up for IBNS"

    def sample(self, group: Group, route: Route, causes: list[str] | None = None) -> Sample:
        """All causes, or some of them from the offices whose causes are known."""
        key = group, route, causes is not None
        if key not in self._exposures:
            self._exposures[key] = self._exposure(*key)
        claims = self.frame("diagnosed" if route == "diagnosed" else "claims", group)
        if causes is not None:
            claims = claims[claims["causes_known"].to_numpy(dtype=bool) & claims["cause"].isin(causes)]
        if route != "diagnosed":
            counts = self.grid.settled_claims(claims, use_dates=route == "likelihood")
            return self.grid.sample(counts, self._exposures[key])
        counts = self.grid.weighted_claims(claims, "diagnosed_with_ibns")
        ratio = claims["diagnosed_with_ibns_variance"].sum() / counts.sum() if counts.any() else 1.0
        return self.grid.sample(counts, self._exposures[key], max(float(ratio), 1.0))

    def _exposure(self, group: Group, route: Route, by_cause: bool) -> dict[str, sparse.csr_array]:
        if route == "diagnosed":
            return self.grid.direct(self.frame("exposure", group), "cause_life_years" if by_cause else "life_years")
        transitions = self.frame("transitions", group)
        if by_cause:
            transitions = transitions[transitions["causes_known"].to_numpy(dtype=bool)]
        return self.grid.transitions(transitions, use_dates=route == "likelihood")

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
        if route == "settled":
            return by_smoothing(sample, ages, choices, self.settings.aic_margin, base)
        return by_formula(sample, ages, choices, self.settings.aic_margin)

    def base(self, group: Group, ages: tuple[int, int]) -> Floats | None:
        """The basis table's ultimate log rates at these ages, carried on in a straight line beyond its own."""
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
