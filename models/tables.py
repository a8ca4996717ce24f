"""A standard table, laid out by whole age and duration on the investigation's age basis."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from quadrennium.models.arrays import Flags, Floats, Ints, divide
from quadrennium.models.bands import Banding
from quadrennium.models.basis_factors import BasisFactors
from quadrennium.models.vocabulary import ALL, CATEGORIES, GROUP, AgeBasis, TableAgeBasis

# Gives the rate for each row of group, age and duration.
RateLookup = Callable[[pd.DataFrame], ArrayLike]

OLDEST = 130
# A table closes with a q of 1, whose force is infinite.
_HIGHEST_Q = 0.99
GROUPS = pd.MultiIndex.from_tuples(list(product(*(CATEGORIES[name] for name in GROUP))), names=GROUP)


def group_codes(frame: pd.DataFrame) -> Ints:
    """The position in `GROUPS` of each row's benefit type, sex and smoker status."""
    codes: Ints = np.zeros(len(frame), dtype=np.int64)
    for name in GROUP:
        codes = codes * len(CATEGORIES[name]) + pd.Index(CATEGORIES[name]).get_indexer(pd.Index(frame[name]))
    return codes


@dataclass(frozen=True)
class Rates:
    """The rates for one cause, by group, age and duration. A group with no rate holds NaN."""

    grid: Floats
    # By group: the ages that the table really covers. Beyond them the nearest age's rate stands.
    youngest: Floats
    oldest: Floats

    @property
    def ultimate(self) -> int:
        return int(self.grid.shape[2]) - 1

    def at(self, group: Any, age: Any, duration: Any) -> Floats:
        return np.asarray(self.grid[group, np.clip(age, 0, OLDEST), np.clip(duration, 0, self.ultimate)])

    def __call__(self, cells: pd.DataFrame) -> Floats:
        return self.at(group_codes(cells), cells["age"].to_numpy(np.int64), cells["duration"].to_numpy(np.int64))

    def is_outside(self, cells: pd.DataFrame) -> Flags:
        group, age = group_codes(cells), cells["age"].to_numpy()
        return np.asarray((age < self.youngest[group]) | (age > self.oldest[group]))

    def to_frame(self, durations: int) -> pd.DataFrame:
        """One row for each rated group, age, and duration below `durations`."""
        rated = np.flatnonzero(~np.isnan(self.youngest))
        axes = np.meshgrid(rated, np.arange(OLDEST + 1), np.arange(durations), indexing="ij")
        group, age, duration = (axis.ravel() for axis in axes)
        frame = GROUPS[group].to_frame(index=False)
        return frame.assign(
            age=age,
            duration=duration,
            rate=self.at(group, age, duration),
            ultimate_rate=self.at(group, age, self.ultimate),
            outside_table=self.is_outside,
        )


def _surface(rows: pd.DataFrame, durations: int) -> Floats:
    """One group's rates by age and duration, with every cell filled."""
    surface = rows.pivot(index="age", columns="duration", values="rate").reindex(columns=range(durations))
    # A duration with no rate at an age takes the next higher one's: select rates often stop before the ultimate.
    surface = surface.bfill(axis=1)
    ultimate = int(rows["duration"].max())
    surface = surface.reindex(range(OLDEST + 1)).ffill().bfill()
    return np.asarray(surface.to_numpy(np.float64)[:, np.minimum(np.arange(durations), ultimate)])


def _on_basis(grid: Floats, table_basis: TableAgeBasis, basis: AgeBasis) -> Floats:
    if (table_basis == "nearest") == (basis == "nearest"):
        return grid
    # Age x nearest lies half a year below age x last.
    neighbour = np.clip(np.arange(OLDEST + 1) + (-1 if basis == "nearest" else 1), 0, OLDEST)
    return np.asarray((grid + grid[:, neighbour]) / 2)


def lay_out(table: pd.DataFrame, table_basis: TableAgeBasis, basis: AgeBasis) -> dict[str, Rates]:
    """The table's rates by cause. An absent column holds for all its values; an absent cause means all causes."""
    table = table.assign(**{name: value for name, value in (("cause", ALL), ("duration", 0)) if name not in table})
    durations = int(table["duration"].max()) + 1
    present = [name for name in GROUP if name in table]
    causes = {}
    for cause, of_cause in table.groupby("cause"):
        grid = np.full((len(GROUPS), OLDEST + 1, durations), np.nan)
        youngest, oldest = np.full((2, len(GROUPS)), np.nan)
        for values, rows in of_cause.groupby(present) if present else [((), of_cause)]:
            served = np.ones(len(GROUPS), dtype=bool)
            for name, value in zip(present, values, strict=True):
                served &= GROUPS.get_level_values(name) == value
            grid[served] = _surface(rows, durations)
            youngest[served], oldest[served] = rows["age"].min(), rows["age"].max()
        causes[str(cause)] = Rates(_on_basis(grid, table_basis, basis), youngest, oldest)
    return causes


def with_factors(rates: Rates, factors: BasisFactors, bandings: Mapping[str, Banding]) -> Rates:
    """With the multiple, and the factors by group, age and duration."""
    durations = rates.ultimate + 1
    if "duration_band" in factors.factors:
        durations = max(durations, max(bandings["duration_band"].tops, default=-1) + 2)

    def by_band(factor: str, count: int) -> Floats:
        banding = bandings[factor]
        bands = np.searchsorted(banding.tops, np.arange(count))
        return np.array([factors.of_level(factor, banding.labels[band]) for band in bands])

    by_group = np.array([np.prod(list(map(factors.of_level, GROUP, group))) for group in GROUPS])
    by_cell = np.outer(by_band("age_band", OLDEST + 1), by_band("duration_band", durations))
    grid = rates.grid[:, :, np.minimum(np.arange(durations), rates.ultimate)]
    return replace(rates, grid=grid * factors.multiple * by_group[:, None, None] * by_cell)


def forces(table: pd.DataFrame) -> pd.Series:
    """The constant force through the year that gives each `rate`, which is a q. Causes share that of all causes."""
    cell = [table[name] for name in (*GROUP, "age", "duration") if name in table]
    q = table["rate"]
    if "cause" in table:
        q = q.where(table["cause"] == ALL).groupby(cell).transform("max").fillna(q)
    return table["rate"].mul(np.nan_to_num(divide(-np.log1p(-q.clip(upper=_HIGHEST_Q)), q), nan=1.0))


def _of_benefit(benefit_type: str) -> Flags:
    return np.asarray(GROUPS.get_level_values("benefit_type") == benefit_type)


def _placed(rates: Rates, grid: Floats, benefit_type: str) -> Rates:
    """The accelerated part of `grid`, as the rates of `benefit_type` alone."""
    source, target = _of_benefit("accelerated"), _of_benefit(benefit_type)
    moved = np.full_like(grid, np.nan)
    youngest, oldest = np.full((2, len(GROUPS)), np.nan)
    moved[target], youngest[target], oldest[target] = grid[source], rates.youngest[source], rates.oldest[source]
    unrated = np.isnan(moved[:, 0, 0])
    youngest[unrated] = oldest[unrated] = np.nan
    return Rates(moved, youngest, oldest)


def without_deaths(causes: dict[str, Rates]) -> Rates:
    """Accelerated rates for all causes but death."""
    return _placed(causes[ALL], np.maximum(causes[ALL].grid - causes["death"].grid, 0), "accelerated")


def imputed_stand_alone(causes: dict[str, Rates]) -> Rates:
    """The ultimate all-causes rate less the death rate, at every duration (CMI Working Paper 58, 4.6)."""
    grid = without_deaths(causes).grid
    return _placed(causes[ALL], np.repeat(grid[:, :, -1:], grid.shape[2], axis=2), "stand_alone")


def rates_benefit(rates: Rates, benefit_type: str) -> bool:
    return bool((~np.isnan(rates.youngest[_of_benefit(benefit_type)])).any())


def combined(first: Rates, second: Rates) -> Rates:
    """`first`, with `second` for the groups that it does not rate."""
    lacking = np.isnan(first.youngest)
    return Rates(
        np.where(lacking[:, None, None], second.grid, first.grid),
        np.where(lacking, second.youngest, first.youngest),
        np.where(lacking, second.oldest, first.oldest),
    )
