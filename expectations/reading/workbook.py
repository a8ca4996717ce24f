"""The sheets of a workbook as grids, whatever its format."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from itertools import chain, islice
from typing import Any

from quadrennium.expectations.reading import grid
from quadrennium.expectations.reading.grid import Batch, Grid, Refusal, check_size, quoted

_MOST_TEXT_IN_BATCH = 2**28


@dataclass(frozen=True)
class Worksheet:
    """`rows` gives rows of equal length from row 1, without the `margin` of empty columns on the left."""

    rows: Callable[[], Iterator[list[Any]]]
    margin: int

    @classmethod
    def of_ragged(cls, rows: Sequence[list[Any]]) -> "Worksheet":
        """From rows that each end with a filled cell, or are empty."""
        margin = min((next(at for at, cell in enumerate(row) if cell != "") for row in rows if row), default=0)
        width = max(map(len, rows), default=0)
        return cls(lambda: ((row + [""] * (width - len(row)))[margin:] for row in rows), margin)


@dataclass(frozen=True)
class Workbook:
    # The cells of each sheet, from A1 to the furthest.
    areas: dict[str, int]
    load: Callable[[str], Worksheet]
    serial_origin: date
    most_cells: int

    def grids(self, wanted: Sequence[str] | None) -> list[Grid]:
        """The named sheets in the order given, or all of them."""
        by_key = {sheet_key(name): name for name in self.areas}
        for name in wanted or ():
            if sheet_key(name) not in by_key:
                problem = f"The workbook has no sheet {quoted(name)}, only {', '.join(map(quoted, self.areas))}."
                raise Refusal("unreadable_file", problem, "`sheet`")
        names = list(dict.fromkeys(by_key[sheet_key(name)] for name in wanted) if wanted else self.areas)
        check_area(sum(self.areas[name] for name in names), self.most_cells)
        left_out = [name for name, area in self.areas.items() if area > 1 and name not in names]
        return [SheetGrid(name, self.load(name), self.serial_origin, left_out) for name in names]

    @classmethod
    def of_ragged(cls, sheets: dict[str, list[list[Any]]], serial_origin: date) -> "Workbook":
        areas = {name: area_of(rows) for name, rows in sheets.items()}
        return cls(areas, lambda name: Worksheet.of_ragged(sheets[name]), serial_origin, grid.MAX_PLAIN_WORKBOOK_CELLS)


def sheet_key(name: str) -> str:
    return name.strip().casefold()


def area_of(rows: Sequence[list[Any]]) -> int:
    return len(rows) * max(map(len, rows), default=0)


def check_area(cells: int, limit: int) -> None:
    check_size("The workbook, from A1 to its furthest cells,", cells, limit, "cells")


def _text(cell: Any, numeric: bool = False) -> str:
    if isinstance(cell, float):
        if cell.is_integer():
            return str(int(cell))
        if numeric:
            # 1.234 becomes 1234e-3, which no setting or neighbouring text can turn into a thousand.
            sign, digits, exponent = Decimal(repr(cell)).as_tuple()
            return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}"
    return str(cell.date() if isinstance(cell, datetime) else cell)


class SheetGrid(Grid):
    def __init__(self, name: str, sheet: Worksheet, origin: date, sheets_left_out: Sequence[str]) -> None:
        self.sheet, self.serial_origin, self.sheets_left_out = name, origin, sheets_left_out
        self._rows, self.margin = sheet.rows, sheet.margin
        self.head = [[_text(cell) for cell in row] for row in islice(self._rows(), grid.HEAD_ROWS)]

    def batches(self, header: int, wanted: Collection[int], numeric: Collection[int]) -> Iterator[Batch]:
        rows, first = islice(self._rows(), header + 1, None), header + 2
        is_numeric = [place in numeric for place in range(len(self.head[0]))]
        height = grid.BATCH_CELLS // len(is_numeric)
        while some := [list(map(_text, row, is_numeric)) for row in islice(rows, height)]:
            # A long text can be stored once and shown in every cell.
            size = sum(map(len, chain.from_iterable(some)))
            check_size("The text in a stretch of the sheet", size, _MOST_TEXT_IN_BATCH, "characters")
            yield Batch.of_rows(first, some)
            first += len(some)
