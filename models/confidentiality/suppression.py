"""Withholds the unsafe cells of a table, and enough others that its totals do not give them back."""

from collections.abc import Sequence
from functools import lru_cache, reduce

import numpy as np
from numpy.typing import ArrayLike, NDArray

from quadrennium.models.arrays import Floats
from quadrennium.models.confidentiality.rules import Flags, Rules

# One side of a table: for each heading, the position of the total that it is part of, or -1. Totals come first.
Parents = tuple[int, ...]
_TOLERANCE = 1e-6
_LAST_RESORT = 1e8


def under_one_total(levels: int) -> Parents:
    return (-1, *[0] * levels)


@lru_cache(maxsize=256)
def members(parents: Parents) -> Floats:
    """A square matrix that adds each heading up from those that have no parts."""
    matrix = np.diag([float(heading not in parents) for heading in range(len(parents))])
    for heading in reversed(range(len(parents))):
        if parents[heading] >= 0:
            matrix[parents[heading]] += matrix[heading]
    return matrix


def with_totals(cells: Floats, sides: Sequence[Parents]) -> Floats:
    """Fills in the totals along the first axes, one for each side."""
    for axis, parents in enumerate(sides):
        cells = np.moveaxis(np.tensordot(members(parents), cells, (1, axis)), 0, axis)
    return cells


def withhold(
    sizes: Floats,
    sides: Sequence[Parents],
    rules: Rules,
    *,
    already: ArrayLike = False,
    published: ArrayLike = False,
    worth: ArrayLike = 1.0,
) -> Flags:
    """The cells to withhold. `sizes` has an axis for each side, then one for measures of size, then one for offices.

    `already` marks cells that are withheld elsewhere. Further cells are taken smallest first, by their first measure
    times `worth`. One that is `published` elsewhere is a last resort, and the caller must then withhold it there too.

    >>> by_office = np.array([[0, 0, 0], [9, 0, 0], [4, 8, 8], [30, 30, 30]], dtype=float)
    >>> sides = [under_one_total(3)]
    >>> withhold(with_totals(by_office, sides)[:, None], sides, Rules(3, 0.75)).tolist()
    [False, True, True, False]
    """
    shape = sizes.shape[:-2]

    def flat(values: ArrayLike) -> NDArray[np.generic]:
        return np.broadcast_to(values, shape).ravel()

    # One more cell, which is empty, pads the shorter sums.
    sizes = np.concatenate([sizes.reshape(int(np.prod(shape)), *sizes.shape[-2:]), np.zeros((1, *sizes.shape[-2:]))])
    filled = np.asarray(sizes.any(axis=(1, 2)))
    withheld = filled & (rules.unsafe(sizes).any(axis=1) | np.append(flat(already), False))
    if withheld.any():
        cost = sizes[:, 0].sum(axis=1) * np.append(flat(worth), 1.0)
        cost = np.where(filled, cost + _LAST_RESORT * cost.max() * np.append(flat(published), False), np.inf)
        while _cover_sums(withheld, sizes, cost, _sums(tuple(sides)), rules) or _cover_combinations(
            withheld, filled, cost, sides
        ):
            pass
    return np.asarray(withheld[:-1].reshape(shape))


@lru_cache(maxsize=256)
def _sums(sides: tuple[Parents, ...]) -> NDArray[np.intp]:
    """Every sum in the table as a row of cells: the total, then its parts, padded with -1."""
    cells = np.arange(np.prod([len(side) for side in sides])).reshape([len(side) for side in sides])
    width = 1 + max(map(len, sides))
    found = [np.empty((0, width), dtype=np.intp)]
    for axis, parents in enumerate(sides):
        for total in sorted(set(parents) - {-1}):
            headings = [total, *(part for part, parent in enumerate(parents) if parent == total)]
            rows = np.moveaxis(cells, axis, -1)[..., headings].reshape(-1, len(headings))
            found.append(np.pad(rows, ((0, 0), (0, width - len(headings))), constant_values=-1))
    return np.concatenate(found)


def _cover_sums(withheld: Flags, sizes: Floats, cost: Floats, sums: NDArray[np.intp], rules: Rules) -> bool:
    """No sum may lack just one figure, and what is missing from a total must itself be safe to know."""
    sums = sums[withheld[sums].any(axis=1)]
    hidden = withheld[sums]
    missing = np.einsum("sc,scmo->smo", hidden[:, 1:], sizes[sums[:, 1:]])
    exposed = (hidden.sum(axis=1) == 1) | (~hidden[:, 0] & rules.unsafe(missing).any(axis=1))
    return _take_cheapest(withheld, [(cells, cost[cells]) for cells in sums[exposed]])


def _cover_combinations(withheld: Flags, filled: Flags, cost: Floats, sides: Sequence[Parents]) -> bool:
    """Rows and columns can give a cell away together though none does alone, so solve for each as a reader could."""
    shape = [len(side) for side in sides]
    places = np.unravel_index(np.flatnonzero(withheld), shape)
    holds = [members(side)[:, place] for side, place in zip(sides, places, strict=True)]
    terms = reduce(lambda left, right: (left[:, None] * right[None]).reshape(-1, left.shape[1]), holds)
    terms = terms[:, terms.any(axis=0)]
    known = np.flatnonzero((filled & ~withheld)[:-1] & terms.any(axis=1))
    if not len(known):
        return False
    wanted = terms[withheld[:-1]]
    weights = wanted @ np.linalg.pinv(terms[known], _TOLERANCE)
    solved = np.abs(weights[np.abs(weights @ terms[known] - wanted).max(axis=1) < _TOLERANCE])
    return _take_cheapest(
        withheld, [(known[(used := row > _TOLERANCE)], cost[known][used] / row[used]) for row in solved]
    )


def _take_cheapest(withheld: Flags, choices: Sequence[tuple[NDArray[np.intp], Floats]]) -> bool:
    """Withholds one more cell of each choice, unless an earlier choice has just taken one of them."""
    before = withheld.copy()
    for cells, costs in choices:
        costs = np.where(withheld[cells], np.inf, costs)
        if np.isfinite(costs).any() and (withheld[cells] == before[cells]).all():
            withheld[cells[costs.argmin()]] = True
    return bool((withheld != before).any())
