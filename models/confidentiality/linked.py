"""Tables that share cells, as one list of cells and the sums that tie them together."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Positions = NDArray[np.intp]
# One side of a table: for each heading, the position of the total that it is part of, or -1. Totals come first.
Parents = tuple[int, ...]
# A table's cells, with an axis for each of its sides.
LinkedTable = tuple[Positions, Sequence[Parents]]


@dataclass(frozen=True)
class LinkedTables:
    """`sums` has a row for each sum and a column for each cell, with 1 for the total and -1 for each part.

    A broad table has a lower `depth` than its breakdowns, and is settled before them. Cells to hide one behind
    are looked for in its `region` first.
    """

    sums: Any
    depth: Positions
    region: Positions

    @cached_property
    def by_cell(self) -> Any:
        return self.sums.tocsc()

    @cached_property
    def parts(self) -> Any:
        return (self.sums < 0).astype(float)

    @cached_property
    def totals(self) -> Positions:
        return np.asarray(self.sums.indices[self.sums.data > 0])

    @cached_property
    def depth_of_sums(self) -> Positions:
        return np.asarray(self.depth[self.parts.indices[self.parts.indptr[:-1]]])

    def cells_of(self, row: int) -> Positions:
        return np.asarray(self.sums.indices[self.sums.indptr[row] : self.sums.indptr[row + 1]])


def sums_of(tables: Iterable[LinkedTable], cells: int) -> Any:
    """The matrix of `LinkedTables.sums`. A sum that several tables have appears once.

    >>> sums_of([(np.array([0, 1, 2]), [(-1, 0, 0)]), (np.array([0, 3]), [(-1, 0)])], 4).toarray()
    array([[ 1., -1., -1.,  0.],
           [ 1.,  0.,  0., -1.]])
    """
    rows = list(dict.fromkeys(tuple(row) for table in tables for row in _sums(*table)))
    starts = np.cumsum([0, *map(len, rows)])
    signs = np.full(starts[-1], -1.0)
    signs[starts[:-1]] = 1
    columns = np.array([cell for row in rows for cell in row], dtype=np.intp)
    return sparse.csr_array((signs, columns, starts), shape=(len(rows), cells))


def _sums(cells: Positions, sides: Sequence[Parents]) -> Iterator[list[int]]:
    for axis, parents in enumerate(sides):
        for total in sorted(set(parents) - {-1}):
            headings = [total, *(part for part, parent in enumerate(parents) if parent == total)]
            yield from np.moveaxis(cells, axis, -1)[..., headings].reshape(-1, len(headings)).tolist()
