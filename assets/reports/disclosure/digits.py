"""Rounds a shared report to the digits that its page shows. An unrounded rate is a fraction, and gives its counts."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from quadrennium.assets.reports.document import STYLES, Block, Cell, Chart, Explorer, Report, Section, Series, Table


def _rounded(cell: Cell, style: str, exact: Collection[float]) -> Cell:
    if not isinstance(cell, float) or cell in exact:
        return cell
    if style == "p" and cell < 0.001:
        return type(cell)(0)
    return type(cell)(round(cell, STYLES[style].decimals))


def _rows(rows: Sequence[Sequence[Cell]], styles: Collection[str], exact: Collection[float]) -> list[list[Cell]]:
    return [[_rounded(cell, style, exact) for cell, style in zip(row, styles, strict=True)] for row in rows]


def _series(series: Series, style: str, exact: Collection[float]) -> Series:
    def rounded(cells: Sequence[Cell] | None, style: str) -> list[Cell]:
        return [_rounded(cell, style, exact) for cell in cells or ()]

    x, lower, upper = rounded(series.x, "tenths"), rounded(series.lower, style), rounded(series.upper, style)
    return replace(series, y=rounded(series.y, style), x=x or None, lower=lower or None, upper=upper or None)


def _block(block: Block, exact: Collection[float]) -> Block:
    if isinstance(block, Table):
        return replace(block, rows=_rows(block.rows, block.columns.values(), exact))
    if isinstance(block, Chart):
        return replace(block, series=[_series(series, block.style, exact) for series in block.series])
    if isinstance(block, Explorer):
        styles = ["text", *block.columns.values()]
        return replace(block, tables={key: _rows(rows, styles, exact) for key, rows in block.tables.items()})
    return block


def as_shown(report: Report, exact: Collection[float]) -> Report:
    """The figures in `exact` keep all their digits."""
    sections = [Section(each.title, (_block(block, exact) for block in each.blocks)) for each in report.sections]
    return replace(report, sections=sections)
