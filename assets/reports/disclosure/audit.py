"""The audit of the shared reports as they are about to be written."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from quadrennium.assets.reports.disclosure.guard import PART_OF
from quadrennium.assets.reports.disclosure.view import View
from quadrennium.assets.reports.document import Explorer, Report, Table
from quadrennium.assets.reports.words import counted, label, lower
from quadrennium.models.arrays import Flags, Floats

BLOCKED = "The audit of confidentiality failed, so the shared reports and the packs give no results of the market."
_SAME = 1e-11


class AuditResult(NamedTuple):
    """`failures` are sentences. If there are any, the shared reports hold no results."""

    failures: list[str]
    cells: int
    withheld: int


def audit(market: View, everything: View, shared: Sequence[Report]) -> AuditResult:
    """Every withheld cell must have a wide enough range, and no table may print a figure that is withheld."""
    failures = [
        f"The totals shown may give away {counted(exposed, 'withheld cell')} of {lower(label(kind))}. "
        "Wider bands, or fewer factors, would leave less to hide."
        for kind in PART_OF
        if (exposed := market.guard.protected(kind).exposed.sum())
    ]
    secrets = _secrets(market, everything)
    for report in shared if len(secrets) else ():
        failures += [
            f"“{title}”, in {report.subtitle}, holds {counted(stray, 'figure')} that must be withheld or rounded."
            for title, figures in _figures(report)
            if (stray := _among(figures, secrets).sum())
        ]
    cells = [market.guard.shown_cells(kind) for kind in PART_OF]
    withheld = sum(int(market.withheld(kind)[filled].sum()) for kind, filled in zip(PART_OF, cells, strict=True))
    return AuditResult(failures, int(np.sum(cells)), withheld)


def _secrets(market: View, everything: View) -> Floats:
    """The exact ratios and expected claims that the market is not to see. No other figure equals one by chance."""
    exact, allowed = np.unique(everything.ratios_and_expected()), np.unique(market.ratios_and_expected())
    # A round number, such as an A/E of 0, could be anything.
    telling = np.abs(exact - exact.round(4)) > 1e-9 * np.maximum(exact, 1)
    return np.asarray(exact[telling & ~_among(exact, allowed)])


def _among(values: Floats, ordered: Floats) -> Flags:
    return np.searchsorted(ordered, values * (1 - _SAME)) < np.searchsorted(ordered, values * (1 + _SAME), "right")


def _figures(report: Report) -> Iterator[tuple[str, Floats]]:
    """Charts are left out, since they take their figures from tables."""
    for block in report.blocks:
        if isinstance(block, Table):
            title, rows = block.title, block.rows
        elif isinstance(block, Explorer):
            title, rows = "Explore", [row for table in block.tables.values() for row in table]
        else:
            continue
        yield title, np.array([cell for row in rows for cell in row if isinstance(cell, float)])
