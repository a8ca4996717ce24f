"""Protects a single table that has totals on each side."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from quadrennium.models.arrays import Floats
from quadrennium.models.confidentiality.audit import figure_for_any_reader, figure_for_each_reader
from quadrennium.models.confidentiality.linked import LinkedTables, Parents, sums_of
from quadrennium.models.confidentiality.protection import CellsToProtect, Protected, protect
from quadrennium.models.confidentiality.rules import Rules

# The narrowest range of a figure that is not a count, as a share of the grand total.
NARROWEST_SHARE = 1e-6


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


def protect_table(
    sizes: Floats,
    sides: Sequence[Parents],
    rules: Rules,
    *,
    already: ArrayLike = False,
    published: ArrayLike = False,
    counts: Floats | None = None,
    personal: bool = False,
) -> Protected:
    """`sizes` has an axis for each side, then one for measures of size, then one for offices. `counts` are like them.

    `already` marks cells that are withheld elsewhere. One that is `published` elsewhere is a last resort, and the
    caller must then withhold it there too. `personal` counts are of claims, in a table that tells of people.

    >>> by_office = np.array([[0, 0, 0], [9, 0, 0], [4, 8, 8], [30, 30, 30]], dtype=float)
    >>> sides = [under_one_total(3)]
    >>> protect_table(with_totals(by_office, sides)[:, None], sides, Rules(3, 0.75)).withheld.tolist()
    [False, True, True, False]
    """
    shape, size = sizes.shape[:-2], int(np.prod(sizes.shape[:-2]))
    sizes = sizes.reshape(size, *sizes.shape[-2:])
    figures = [figure_for_any_reader(sizes, NARROWEST_SHARE * sizes[0].sum() or 1, in_packs=rules.against_members)]
    if counts is not None:
        counts = counts.reshape(size, *counts.shape[-2:])
        for by_office in counts.swapaxes(0, 1):
            figure = figure_for_each_reader(by_office, 1, in_packs=rules.against_members, whole=True)
            # Where every count of nil is shown, a reader knows that a withheld one is at least 1.
            if by_office[sizes.any(axis=(1, 2))].any(axis=1).all():
                figure = figure._replace(unknown=np.minimum(figure.unknown, figure.unknown[0] - 1))
            figures.append(figure)
    alike = np.zeros(size, dtype=np.intp)
    tables = LinkedTables(sums_of([(np.arange(size).reshape(shape), sides)], size), alike, alike)
    already, published, unshown = (np.broadcast_to(flags, shape).ravel() for flags in (already, published, False))
    cells = CellsToProtect(sizes, figures, already, published, unshown, np.ones(size), counts if personal else None)
    found = protect(tables, cells, rules)
    return Protected(found.reasons.reshape(shape), found.exposed.reshape(shape))
