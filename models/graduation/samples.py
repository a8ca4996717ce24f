"""Claim counts beside the exposure that gives rise to them. The three routes differ in this, not in the fitting."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from quadrennium.models.arrays import Flags, Floats, Ints
from quadrennium.models.errors import NotEnoughData
from quadrennium.models.vocabulary import CENTRAL

# Anything older is a mistake in the data. It is kept in this one cell, which no table graduates.
OLDEST_CELL = 125
# Columns of `Sample.counted` and `Sample.cells`. MEMBER numbers the groups of a pool; KIND is 1 for settlement cells.
AGE, DURATION, MEMBER, KIND = range(4)
# By delay scenario, the life-years from each diagnosis cell (column) to each cell where claims are counted (row).
Exposure = dict[str, sparse.csr_array]


@dataclass(frozen=True)
class Sample:
    """Counts of claims whose expectation is `exposure[scenario] @ mu`, with one μ for each diagnosis cell."""

    claims: Floats
    counted: Ints  # the cell that each count is made in
    cells: Ints  # the diagnosis cells
    exposure: Exposure
    centre: float
    ultimate: int  # this duration stands for all later ones
    # Variance over mean: above 1 where claims are grossed up, weighted by amount, or several to a life.
    variance_ratio: float = 1.0
    moved: float = 0.0  # claims that fell in a cell with no exposure
    # The share of that ratio that shows in one cell. It is less where a life's policies differ in duration.
    share_within_cells: float = 1.0

    @property
    def total(self) -> float:
        return float(self.claims.sum())

    def subset(self, keep: Flags) -> "Sample":
        rows = {scenario: matrix[keep] for scenario, matrix in self.exposure.items()}
        used = np.unique(np.concatenate([matrix.indices for matrix in rows.values()]))
        exposure = {scenario: matrix[:, used] for scenario, matrix in rows.items()}
        return replace(
            self, claims=self.claims[keep], counted=self.counted[keep], cells=self.cells[used], exposure=exposure
        )

    def within(self, ages: tuple[int, int]) -> "Sample":
        return self.subset((self.counted[:, AGE] >= ages[0]) & (self.counted[:, AGE] <= ages[1]))


def pool(samples: Sequence[Sample]) -> Sample:
    """Several groups that share a shape. The first is the one whose rates are wanted."""

    def stack(parts: list[Ints]) -> Ints:
        stacked = np.concatenate(parts)
        stacked[:, MEMBER] = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
        return stacked

    first = samples[0]
    scenarios = [name for name in first.exposure if all(name in sample.exposure for sample in samples)]
    return replace(
        first,
        claims=np.concatenate([sample.claims for sample in samples]),
        counted=stack([sample.counted for sample in samples]),
        cells=stack([sample.cells for sample in samples]),
        exposure={name: sparse.block_diag([s.exposure[name] for s in samples], format="csr") for name in scenarios},
    )


@dataclass(frozen=True)
class Lattice:
    """Numbers the cells of age and duration, and builds each route's sample on them."""

    centre: float
    ultimate: int

    @property
    def size(self) -> int:
        return (OLDEST_CELL + 1) * (self.ultimate + 1)

    def index(self, frame: pd.DataFrame, prefix: str = "") -> Ints:
        age = np.clip(frame[f"{prefix}age"].to_numpy(dtype=np.int64), 0, OLDEST_CELL)
        duration = np.clip(frame[f"{prefix}duration"].to_numpy(dtype=np.int64), 0, self.ultimate)
        return np.asarray(age * (self.ultimate + 1) + duration)

    def transitions(self, transitions: pd.DataFrame, *, use_dates: bool) -> Exposure:
        """By scenario, the exposure from each diagnosis cell to the cell where its claims are counted."""
        matrices = {}
        source, settled = self.index(transitions), self.index(transitions, "settlement_") + self.size
        dated, undated = (transitions[f"{kind}_life_years"].to_numpy(dtype=float) for kind in ("dated", "undated"))
        for scenario, rows in transitions.groupby("scenario", observed=True).indices.items():
            counted = np.concatenate([(source if use_dates else settled)[rows], settled[rows]])
            life_years = np.concatenate([dated[rows], undated[rows]])
            matrices[str(scenario)] = self.matrix(life_years, counted, np.tile(source[rows], 2))
        return dict(sorted(matrices.items()))

    def counted_in(self, claims: pd.DataFrame, *, use_dates: bool) -> Ints:
        """Each claim's cell: at diagnosis where the date is known and wanted, and otherwise at settlement."""
        dated = claims["dated"].to_numpy(dtype=bool) & use_dates
        return np.where(dated, self.index(claims), self.index(claims, "settlement_") + self.size)

    def direct(self, exposure: pd.DataFrame, column: str) -> Exposure:
        """Exposure whose claims are counted in the cell where they arise."""
        cells = self.index(exposure)
        return {CENTRAL: self.matrix(exposure[column].to_numpy(dtype=float), cells, cells)}

    def weighted_claims(self, claims: pd.DataFrame, column: str) -> Floats:
        return np.bincount(self.index(claims), claims[column].to_numpy(dtype=float), 2 * self.size).astype(float)

    def sample(self, claims: Floats, exposure: Exposure, variance_ratio: float = 1.0) -> Sample:
        """Keep the cells that have exposure. A claim in any other cell moves to the nearest of them."""
        if CENTRAL not in exposure or not exposure[CENTRAL].nnz:
            raise NotEnoughData("there is no exposure")
        kind, cell = np.divmod(np.arange(2 * self.size), self.size)
        counted = np.column_stack([*np.divmod(cell, self.ultimate + 1), np.zeros_like(cell), kind])
        exposed = np.diff(exposure[CENTRAL].indptr) > 0
        homes, strays = np.flatnonzero(exposed), np.flatnonzero(~exposed & (claims > 0))
        claims = claims.copy()
        for stray in strays:
            # A year of age changes a rate less than a year of duration does.
            distance = np.abs(counted[homes] - counted[stray]) @ np.array([1.0, 1.6, 0.0, 2.3])
            claims[homes[distance.argmin()]] += claims[stray]
        moved = float(claims[strays].sum())
        whole = Sample(
            claims, counted, counted[: self.size], exposure, self.centre, self.ultimate, variance_ratio, moved
        )
        return whole.subset(exposed)

    def matrix(self, life_years: Floats, counted: Ints, source: Ints) -> sparse.csr_array:
        keep = life_years > 0
        return sparse.csr_array((life_years[keep], (counted[keep], source[keep])), shape=(2 * self.size, self.size))
