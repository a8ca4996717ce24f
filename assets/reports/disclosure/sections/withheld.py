"""For the secretariat: what the shared reports withhold and why, their audit, and how they differ from a release."""

from collections.abc import Iterator, Sequence

import numpy as np

from quadrennium.assets.reports.disclosure.audit import BLOCKED, AuditResult
from quadrennium.assets.reports.disclosure.guard import PART_OF
from quadrennium.assets.reports.disclosure.sections.data import bands_grid
from quadrennium.assets.reports.disclosure.view import View
from quadrennium.assets.reports.document import Block, Cell, Points, Section, Table, Text, figure
from quadrennium.assets.reports.words import factor_label, label, listed, lower
from quadrennium.models.confidentiality.protection import Reason

TITLE = "What the shared reports withhold"
_KINDS = {"exposure": "Exposure", "sums_assured": "Sums assured", "lives": "A/E on lives", "amounts": "A/E on amounts"}
_REASONS = {
    Reason.FEW_OFFICES: "Too few offices",
    Reason.DOMINATED: "One or two offices hold most",
    Reason.FEW_CLAIMS: "Too few claims",
    Reason.JOINS_OR_LEAVES: "An office joins or leaves",
    Reason.FOLLOWS: "Withheld in another table",
    Reason.HIDES_ANOTHER: "Hides another figure",
}
_MOST_ON_PAGE = 40


def warnings(audit: AuditResult, differences: Sequence[str]) -> Points:
    return Points([*([BLOCKED] if audit.failures else []), *audit.failures, *differences])


def withheld(market: View, everything: View, audit: AuditResult) -> Section:
    if audit.failures:
        return Section(TITLE, [Text("Everything, since the audit failed. The summary says where.", "remark")])
    if market.guard.too_few_offices:
        reason = "Everything: the offices are too few, or too unequal in size, to hide one another."
        return Section(TITLE, [Text(reason, "remark")])
    cells = [*_cube_cells(market, everything), *_other_cells(market)]
    causes = [row for row in cells if row[-1] in (_REASONS[Reason.FEW_OFFICES], _REASONS[Reason.DOMINATED])]
    columns = dict.fromkeys(("Figures", "Business", "Year", "Cell", "Largest office", "Reason"), "text")
    blocks: list[Block | None] = [
        Text(
            "The audit passed: no withheld cell can be worked out from the all-offices and annual reports, their "
            "workbook and any one office's pack. Wider bands, or fewer factors, would leave less to withhold."
        ),
        _joiners(market),
        _counts(market),
        Table(
            "Cells that would tell of an office",
            columns,
            causes,
            place="folded" if len(causes) <= _MOST_ON_PAGE else "workbook",
        ),
        Table("Every cell withheld", columns, cells, place="workbook"),
    ]
    return Section(TITLE, blocks if cells else [Text("Nothing: every figure passes the rules.", "remark")])


def _joiners(market: View) -> Text | None:
    if years := [str(market.cube.years[year]) for year in market.guard.telling_years]:
        return Text(
            f"Offices join or leave, so members get only a rounded A/E for {listed(years)}. Where growth is steady, "
            "they can still estimate those offices' combined size from the total and the years that are shown."
        )
    return None


def _counts(market: View) -> Table:
    rows: list[list[Cell]] = []
    for kind, name in _KINDS.items():
        reasons = market.guard.protected(kind).reasons[market.guard.shown_cells(kind)]
        if len(reasons):
            counts = np.bincount(reasons, minlength=len(Reason))
            rows.append([name, *map(figure, (len(reasons), np.mean(reasons > 0), *counts[1:]))])
    columns = {"Figures": "text", "Cells": "count", "Withheld": "share", **dict.fromkeys(_REASONS.values(), "count")}
    return Table("Cells withheld, by reason", columns, rows, "A cell is a line of business, by year and by a factor.")


def _cube_cells(market: View, everything: View) -> Iterator[list[Cell]]:
    cube, (durations, ages) = market.cube, bands_grid(everything)
    names = {cut: f"Age {lower(age)}, {lower(d)}" for age, cuts in ages for d, cut in zip(durations, cuts, strict=True)}
    names |= {cut: f"{factor_label(f)}: {everything.level(f, cut)}" for f, cuts in cube.factors.items() for cut in cuts}
    names[0], lines = "All", [market.name(line) for line in range(len(cube.lines))]
    for kind in PART_OF:
        reasons = market.guard.protected(kind).reasons * market.guard.shown_cells(kind)
        largest = cube.sizes[kind][..., 0, :].argmax(axis=-1) if cube.offices else reasons
        for line, year, cut in np.argwhere(reasons).tolist():
            reason = Reason(reasons[line, year, cut])
            office = cube.offices[largest[line, year, cut]] if reason <= Reason.DOMINATED else None
            yield [_KINDS[kind], lines[line], str(cube.years[year] or "All"), names[cut], office, _REASONS[reason]]


def _other_cells(market: View) -> Iterator[list[Cell]]:
    for (title, keys, cell), reason in market.side_cells.items():
        name = ", ".join(f"{factor_label(key)}: {label(heading)}" for key, heading in zip(keys, cell, strict=True))
        yield [title, None, None, name, None, _REASONS[reason]]
