"""Withholds the cells of linked tables that break a rule, and enough others that the audit passes."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from quadrennium.models.arrays import Flags, Floats
from quadrennium.models.confidentiality.audit import Audit, Figure
from quadrennium.models.confidentiality.linked import LinkedTables, Positions
from quadrennium.models.confidentiality.rules import Rules

# What it costs to move a cell that is already withheld, beside 1 for the cheapest that is not.
_ALREADY_WITHHELD = 1e-3
_CHANGED = 1e-6
_MOST_TO_SOLVE_FOR = 100


class Reason(IntEnum):
    """Why a cell is withheld."""

    SHOWN = 0
    FEW_OFFICES = 1
    DOMINATED = 2
    FEW_CLAIMS = 3
    JOINS_OR_LEAVES = 4
    FOLLOWS = 5
    HIDES_ANOTHER = 6


@dataclass(frozen=True)
class CellsToProtect:
    """`sizes` are by cell, measure and office. So are `claims`, which are given if the figures tell of people.

    Cells are withheld smallest first, by their first measure times `worth`. A `published` one is a last resort.
    """

    sizes: Floats
    figures: Sequence[Figure]
    already: Flags
    published: Flags
    unshown: Flags
    worth: Floats
    claims: Floats | None = None
    # Those whose difference from another year's would be the figure of offices that join or leave.
    differenced: Flags | bool = False


class Protected(NamedTuple):
    """A `Reason` for each cell, and the withheld cells for which the audit found no wide enough range."""

    reasons: Positions
    exposed: Flags

    @property
    def withheld(self) -> Flags:
        return np.asarray(self.reasons != Reason.SHOWN)


def protect(tables: LinkedTables, cells: CellsToProtect, rules: Rules) -> Protected:
    """Secondary suppression by linear programming, one cell at a time, after Kelly, Golden and Assad (1992)."""
    return _Protection(tables, cells, rules).run()


class _Protection:
    def __init__(self, tables: LinkedTables, cells: CellsToProtect, rules: Rules) -> None:
        self.tables, self.cells, self.rules = tables, cells, rules
        # A cell with no business is seen to be empty, so it is never withheld.
        self.filled = np.asarray(cells.sizes.any(axis=(1, 2)))
        self.reasons = np.where(cells.unshown, Reason.SHOWN, self._broken_rules())
        sensitive = self.reasons != Reason.SHOWN
        self.withheld = self.filled & (sensitive | cells.already | cells.unshown)
        self.audit = Audit(tables, cells.figures, self.withheld, sensitive, cells.unshown)
        # The root keeps the costs within the solver's precision, and favours withholding fewer cells.
        size = cells.sizes[:, 0].sum(axis=1) * cells.worth
        self.cost = 1 + 100 * np.sqrt(size / (size.max(initial=0) or 1))
        self._hides_little = self.audit.unknown.min(axis=0) == 0
        self.cost += cells.published * self.cost.sum()

    def _broken_rules(self) -> Positions:
        sizes, claims = self.cells.sizes, self.cells.claims
        offices = (sizes > 0).sum(axis=2)
        tests = {
            Reason.FEW_OFFICES: ((offices > 0) & (offices < self.rules.minimum_offices)).any(axis=1),
            Reason.DOMINATED: self.rules.unsafe(sizes).any(axis=1),
            Reason.FEW_CLAIMS: claims is not None and self.rules.too_few_claims(claims).any(axis=1) & self.filled,
            Reason.JOINS_OR_LEAVES: self.cells.differenced & self.filled,
        }
        return np.select(list(tests.values()), list(tests), Reason.SHOWN)

    def run(self) -> Protected:
        shown = ~self.cells.unshown
        # Covering sums is quick, but picks small cells, whose counts are hard to hide in their turn.
        if any(figure.whole for figure in self.cells.figures) and (self.withheld & shown).sum() <= _MOST_TO_SOLVE_FOR:
            self._widen_all()
        before = None
        while (self.withheld & shown).any() and before != self.withheld.sum():
            while self._cover_sums():
                pass
            before = self.withheld.sum()
            self._widen_all()
        others = np.where(self.cells.already, Reason.FOLLOWS, Reason.HIDES_ANOTHER)
        reasons = np.where(self.reasons != Reason.SHOWN, self.reasons, others)
        return Protected(reasons * (self.withheld & shown), np.asarray(self.audit.narrow().any(axis=0)))

    def _cover_sums(self) -> bool:
        """No sum may lack just one figure, and what is missing from a total must itself be safe to know.

        Takes one more cell for each such sum of the broadest table that has any.
        """
        tables, withheld, claims = self.tables, self.withheld, self.cells.claims
        lacking, total_shown = tables.parts @ withheld, ~withheld[tables.totals]
        open_sums = np.flatnonzero(total_shown & (lacking > 0))

        def missing(values: Floats) -> Floats:
            flat = values.reshape(len(values), -1) * withheld[:, None]
            return np.reshape(tables.parts[open_sums] @ flat, (len(open_sums), *values.shape[1:]))

        exposed, few_claims = lacking + ~total_shown == 1, np.zeros(len(lacking), dtype=bool)
        exposed[open_sums] |= self.rules.unsafe(missing(self.cells.sizes)).any(axis=1)
        if claims is not None:
            few_claims[open_sums] = self.rules.too_few_claims(missing(claims)).any(axis=1)
        rows, before = np.flatnonzero(exposed | few_claims), withheld.copy()
        for depth in np.unique(tables.depth_of_sums[rows]):
            for row in rows[tables.depth_of_sums[rows] == depth]:
                self._take_cheapest(tables.cells_of(row), before)
            if (withheld != before).any():
                return True
        return False

    def _take_cheapest(self, cells: Positions, before: Flags) -> None:
        """Withholds one more cell of a sum, unless another sum has just taken one of them."""
        choices = cells[self.filled[cells] & ~self.withheld[cells]]
        if len(choices) and (self.withheld[cells] == before[cells]).all():
            self.withheld[choices[np.argmin(self.cost[choices] * np.where(self._hides_little[choices], 2, 1))]] = True

    def _widen_all(self) -> None:
        self.audit.search()
        narrow = np.flatnonzero(self.audit.narrow().any(axis=0))
        for cell in narrow[np.argsort(self.tables.depth[narrow], kind="stable")]:
            if self.audit.is_spent:
                return
            self._widen(cell)

    def _widen(self, cell: int) -> None:
        """Withholds the cheapest cells that give this one its range, for each reader who could narrow it."""
        for row in np.flatnonzero(self.audit.narrow(np.array([cell]))).tolist():
            movable = self.filled & self.audit.free[row]
            for region in (self.tables.region == self.tables.region[cell], True):
                if not self.audit.narrow(np.array([cell]))[row, 0]:
                    break
                cells = np.flatnonzero(movable & region)
                costs = np.where(self.withheld[cells], _ALREADY_WITHHELD, self.cost[cells])
                if (move := self.audit.cheapest_move(row, cell, cells, costs)) is not None:
                    self.withheld[cells[np.abs(move) > _CHANGED]] = True
                    self.audit.record(cells, move)
