"""How far each withheld cell could differ from the truth, for all that a reader is shown.

This is the attacker's problem of Fischetti and Salazar (2001), which τ-ARGUS and sdcTable solve. A *move* d changes
withheld cells only, keeps every sum (S d = 0), and takes from no cell more than the reader does not know of it
(d ≥ -unknown). The reader cannot tell the truth from the truth plus a move, so a cell's feasible range reaches at least
as far as any move takes it. One linear program moves many cells, and a move often serves many readers, so far fewer are
solved than two for each cell and reader.
"""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import highspy
import numpy as np
from scipy.sparse.csgraph import connected_components

from quadrennium.models.arrays import Flags, Floats
from quadrennium.models.confidentiality.linked import LinkedTables, Positions

# The range of a cell that breaks a rule must be this wide, as a share of its value.
SAFETY_RANGE = 0.3
_TOLERANCE = 1e-6
# A small charge on every change keeps a move to few cells, so that it serves other readers too.
_FRICTION = 1e-3
# The variables of all one audit's linear programs. A count and not a time, so that every machine gives one result.
MOST_WORK = 10_000_000
# Presolving takes longer than solving, at this size.
_SOLVER_OPTIONS = {"output_flag": False, "presolve": "off"}


class Figure(NamedTuple):
    """One quantity in every cell. `unknown` has a row for each reader: the value less the reader's part of it.

    No withheld cell may have a range under `narrowest`. A `whole` figure has only whole numbers in its range.
    `known` cells are given away by other means, and so hide nothing.
    """

    unknown: Floats
    narrowest: float
    whole: bool = False
    known: Flags | bool = False
    value: Floats | None = None


def figure_for_each_reader(
    by_office: Floats, narrowest: float, *, in_packs: Flags | bool, whole: bool = False
) -> Figure:
    """For an outsider, and for each office with its part of the cells `in_packs`. `by_office` is by cell and office."""
    total = by_office.sum(axis=1)
    return Figure(np.vstack([total, *(total - by_office.T * in_packs if np.any(in_packs) else ())]), narrowest, whole)


def figure_for_any_reader(
    by_office: Floats, narrowest: float, *, in_packs: Flags | bool, known: Flags | bool = False
) -> Figure:
    """For one reader who knows the largest office's part of the cells `in_packs`. It is quicker, and withholds more.

    `by_office` is by cell, variant and office. The variants, such as expected claims on each basis, are audited as one.
    """
    total = by_office.sum(axis=2)
    unknown = (total.T - by_office.max(axis=2).T * in_packs).min(axis=0)
    return Figure(unknown[None], narrowest, known=known, value=total.max(axis=1))


class Audit:
    """Arrays have a row for each figure and reader, in units of the figure's `narrowest`, and a column for each cell.

    `withheld` is the caller's array, to which it may add. `unshown` cells are in no table, and need no range.
    """

    def __init__(
        self, tables: LinkedTables, figures: Sequence[Figure], withheld: Flags, sensitive: Flags, unshown: Flags
    ) -> None:
        self.tables, self.withheld = tables, withheld
        readers = [len(figure.unknown) for figure in figures]
        self._rows_of_figures = [slice(*ends) for ends in pairwise([0, *accumulate(readers)])]
        self.unknown = np.vstack([np.maximum(figure.unknown, 0) / figure.narrowest for figure in figures])
        self.free = ~np.vstack([np.broadcast_to(figure.known, figure.unknown.shape) for figure in figures])
        self._whole = np.repeat([figure.whole for figure in figures], readers)[:, None]
        values = np.vstack([(f.unknown if f.value is None else f.value[None]) / f.narrowest for f in figures])
        needed = np.maximum(SAFETY_RANGE * values * sensitive, 1)
        self.needed = np.where(self._whole, np.ceil(needed - _TOLERANCE), needed) * (self.free & ~unshown)
        self._reach = np.zeros((2, *self.unknown.shape))
        self._random = np.random.default_rng(0)
        self._work = 0
        # SciPy has the same solver, but is slow to pass it a problem.
        self._solver = highspy.Highs()
        for option, value in _SOLVER_OPTIONS.items():
            self._solver.setOptionValue(option, value)

    @property
    def is_spent(self) -> bool:
        """Nothing more is then solved, and any cell without a range counts as exposed."""
        return self._work > MOST_WORK

    def narrow(self, cells: Positions | slice = slice(None), rows: slice = slice(None)) -> Flags:
        """By row and cell, where no move yet shows a wide enough range."""
        reach = self._reach[:, rows, cells]
        width = np.where(self._whole[rows], np.floor(reach + _TOLERANCE), reach).sum(axis=0)
        return np.asarray(self.withheld[cells] & (width < self.needed[rows, cells] * (1 - _TOLERANCE)))

    def search(self) -> None:
        """Looks for moves among the cells now withheld, first for all of a figure's readers at once."""
        for rows in self._rows_of_figures:
            self._search(rows)
        for rows in self._rows_of_figures:
            for row in range(rows.start, rows.stop) if rows.stop - rows.start > 1 else ():
                self._search(slice(row, row + 1))

    def _search(self, rows: slice) -> None:
        unknown, needed = self.unknown[rows].min(axis=0), self.needed[rows].max(axis=0)
        wanted = np.asarray(self.narrow(rows=rows).any(axis=0))
        while wanted.any():
            cells = self._tied_to(wanted, self.withheld & self.free[rows.start])
            self.record(cells, self._spread(cells, unknown[cells], needed[cells], wanted[cells]))
            before, wanted = wanted.sum(), np.asarray(self.narrow(rows=rows).any(axis=0))
            # The last few are quicker to take one at a time.
            if before - wanted.sum() < 3:
                return

    def _spread(self, cells: Positions, unknown: Floats, needed: Floats, wanted: Flags) -> Floats:
        """A move that takes many of the wanted cells as far as they need, each up or down by lot."""
        down = (unknown >= needed) & (self._random.random(len(cells)) < 0.5)
        reward = wanted * self._random.uniform(1, 2, len(cells)) / np.sqrt(np.maximum(needed, 1))
        friction = _FRICTION * reward[wanted].min()
        # A cell's change is a rise, less a fall, and a rewarded step. Going against its step undoes the reward.
        steps = np.flatnonzero(wanted)
        places = np.concatenate([np.arange(len(cells)), np.arange(len(cells)), steps])
        signs = np.concatenate([np.ones(len(cells)), -np.ones(len(cells)), np.where(down[steps], -1.0, 1.0)])
        costs = np.concatenate([friction + reward * down, friction + reward * ~down, -reward[steps]])
        most = np.concatenate([np.full(len(cells), np.inf), unknown - needed * (wanted & down), needed[steps]])
        found = self._solve(cells[places], signs, costs, np.zeros(len(places)), most)
        return np.zeros(len(cells)) if found is None else np.bincount(places, signs * found).astype(float)

    def cheapest_move(self, row: int, cell: int, cells: Positions, costs: Floats) -> Floats | None:
        """Of the moves among `cells` that give `cell` its range, the one with the least sum of cost × |change|."""
        target, needed = cells == cell, self.needed[row, cell]
        signs = np.repeat([1.0, -1.0], len(cells))
        most = np.concatenate([np.full(len(cells), np.inf), self.unknown[row, cells]])
        costs, best = np.tile(costs, 2), None
        for sign in (1, -1) if self.unknown[row, cell] >= needed else (1,):
            forced, barred = (np.tile(target, 2) & (signs == way) for way in (sign, -sign))
            found = self._solve(np.tile(cells, 2), signs, costs, forced * needed, np.where(barred, 0, most))
            if found is not None and (best is None or costs @ found < costs @ best):
                best = found
                if self.withheld[np.tile(cells, 2)[best > _TOLERANCE]].all():
                    break
        return None if best is None else np.asarray(np.subtract(*best.reshape(2, -1)))

    def _solve(self, cells: Positions, signs: Floats, costs: Floats, least: Floats, most: Floats) -> Floats | None:
        """Each variable adds to one cell, or takes from it."""
        self._work += len(cells)
        if self.is_spent:
            return None
        found, used = np.zeros(len(cells)), most > 0
        sums = self.tables.by_cell[:, cells[used]]
        rows, places = np.unique(sums.indices, return_inverse=True)
        terms = sums.data * np.repeat(signs[used], np.diff(sums.indptr))
        solver, nil, no_terms = self._solver, np.zeros(len(rows)), np.zeros(0, np.int32)
        solver.clearModel()
        solver.addRows(len(rows), nil, nil, 0, no_terms, no_terms, no_terms)
        solver.addCols(used.sum(), costs[used], least[used], most[used], len(terms), sums.indptr, places, terms)
        solver.run()
        if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        found[used] = solver.getSolution().col_value
        return found

    def record(self, cells: Positions, move: Floats) -> None:
        """Stretches each separate piece of a move, forwards and backwards, as far as each reader must allow.

        The solver is not taken on trust: a move that changes a shown cell, or breaks a sum, proves nothing.
        """
        cells, move = cells[np.abs(move) > _TOLERANCE], move[np.abs(move) > _TOLERANCE]
        if not len(cells) or not self.withheld[cells].all():
            return
        if np.abs(self.tables.by_cell[:, cells] @ move).max(initial=0) > 100 * _TOLERANCE:
            return
        pieces = self._pieces(cells)
        order = np.argsort(pieces, kind="stable")
        cells, move, pieces = cells[order], move[order], pieces[order]
        starts = np.flatnonzero(np.diff(pieces, prepend=-1))
        for change in (move, -move):
            room = np.where(change < 0, self.unknown[:, cells] / np.abs(move), np.inf)
            stretch = np.minimum.reduceat(np.where(self.free[:, cells], room, 0), starts, axis=1)[:, pieces]
            for reach, way in zip(self._reach, (change > 0, change < 0), strict=True):
                reach[:, cells[way]] = np.maximum(reach[:, cells[way]], (stretch * np.abs(move))[:, way])

    def _pieces(self, cells: Positions) -> Positions:
        """Numbers the groups of cells that no sum ties together."""
        sums = abs(self.tables.by_cell[:, cells])
        return np.asarray(connected_components(sums.T @ sums, directed=False)[1])

    def _tied_to(self, wanted: Flags, movable: Flags) -> Positions:
        cells = np.flatnonzero(movable)
        pieces = self._pieces(cells)
        return np.asarray(cells[np.isin(pieces, pieces[wanted[cells]])])
