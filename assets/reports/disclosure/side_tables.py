"""Guards a table that is not cut from the cube, such as claims by cause."""

from collections.abc import Collection, Iterable, Mapping
from itertools import product
from typing import Any

import numpy as np

from quadrennium.assets.reports.disclosure.cube import MOST_LEVELS_SHARED
from quadrennium.assets.reports.disclosure.view import Headings, View
from quadrennium.assets.reports.marts import Row
from quadrennium.models.arrays import Flags
from quadrennium.models.confidentiality.protection import Reason
from quadrennium.models.confidentiality.suppression import protect_table, under_one_total, with_totals
from quadrennium.models.vocabulary import ALL


def hidden_cells(
    view: View,
    rows: Iterable[Row],
    *keys: str,
    title: str,
    already: Collection[Headings] = (),
    published: Collection[Headings] = (),
    counts: bool = True,
    personal: bool = False,
) -> set[tuple[Any, ...]]:
    """The cells to withhold from a table by `keys` that has `all` totals. Each row has an `office` and a `size`.

    Other tables have `already` withheld some cells, and `published` others. Sizes are whole `counts`, or else
    exposure. A `personal` table tells of people, as causes do. The secretariat's report lists it under `title`.
    """
    rows, rules = [row for row in rows if row["office"] in view.offices], view.rules
    if not (rows and rules.withholds):
        return set()
    headings = [[ALL, *dict.fromkeys(row[key] for row in rows)] for key in keys]
    sizes = np.zeros((*map(len, headings), 1, len(view.owners)))
    places = [{name: place for place, name in enumerate(names)} for names in headings]
    for row in rows:
        place = [of_key[row[key]] for key, of_key in zip(keys, places, strict=True)]
        sizes[(*place, 0, view.owner_place(row))] += row["size"] or 0
    sides, cells = [under_one_total(len(names) - 1) for names in headings], list(product(*headings))
    sizes = with_totals(sizes, sides)

    def among(some: Collection[Headings]) -> Flags:
        return np.reshape([cell in some for cell in cells], sizes.shape[:-2])

    elsewhere = among(published) & ~among(already) & ~rules.unsafe(sizes).any(axis=-1)
    found = protect_table(
        sizes,
        sides,
        rules,
        already=among(already),
        published=elsewhere,
        counts=sizes if counts else None,
        personal=personal,
    )
    reasons = found.reasons
    if found.exposed.any() or (found.withheld & elsewhere).any():
        # There is nothing to hide a cell behind but what other tables show, so this one adds nothing to them.
        reasons = np.where(found.withheld, reasons, Reason.HIDES_ANOTHER) * ~elsewhere
    hidden = {cell: Reason(reason) for cell, reason in zip(cells, reasons.ravel().tolist(), strict=True) if reason}
    view.side_cells |= {(title, keys, cell): reason for cell, reason in hidden.items()}
    return set(hidden)


def unnamed_levels(view: View, levels: Mapping[str, list[Row]]) -> set[str]:
    """Among offices' own words for something personal: those that too few use, and the smallest of many."""
    safe = {
        level: sum(row["size"] for row in rows)
        for level, rows in levels.items()
        if not view.unsafe(rows, personal=True)
    }
    largest = sorted(safe, key=lambda level: (-safe[level], level))[
        : MOST_LEVELS_SHARED if view.rules.withholds else None
    ]
    return set(levels).difference(largest)
