"""The sheets of an xlsx workbook."""

import re
import zipfile
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import date, datetime
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import Any

from defusedxml import ElementTree
from python_calamine import CalamineError, CalamineWorkbook

from quadrennium.expectations.reading import grid
from quadrennium.expectations.reading.grid import Batch, Grid, Refusal, quoted, too_big

# The opening tag of a cell that holds something, and what it holds if that is a formula or an error.
_FILLED = re.compile(rb"<(?:\w+:)?c\s[^<>]*?\br=[\"']([A-Za-z]+)(\d+)[\"'][^<>]*(?<!/)>")
_SPECIAL = re.compile(rb"<(?:\w+:)?c(\s[^<>]*)(?<!/)>((?:(?!</(?:\w+:)?c>).)*)", re.DOTALL)
_MAY_BE_SPECIAL = re.compile(rb"<(?:\w+:)?f[\s>/]|t=[\"']e[\"']")
_UNPLACED = re.compile(rb"<(?:\w+:)?c(?:>|\s(?![^<>]*\br=))")
_ROW_NUMBER = re.compile(rb"row\s[^<>]*?\br=[\"'](\d+)")
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)")
_ROW_END = re.compile(rb".*</(?:\w+:)?row>", re.DOTALL)


@contextmanager
def _undamaged() -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        damage = (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, KeyError, SyntaxError, ValueError)
        # A panic in the Rust reader is not an `Exception`. `zipfile` meets encryption with a `RuntimeError`.
        panic = type(error).__name__ == "PanicException"
        bad_offset = isinstance(error, OSError) and error.errno in (None, 22)
        if not (isinstance(error, (*damage, RuntimeError, OverflowError)) or panic or bad_offset):
            raise
        problem = "The file is a zip archive, but not a sound xlsx workbook. Unzip it, or save it again as xlsx."
        raise Refusal("unreadable_file", problem) from None


def workbook_grids(path: Path, sheet: str | None) -> list[Grid]:
    """The named sheet, or all of them."""
    with _undamaged(), zipfile.ZipFile(path) as archive, path.open("rb") as file:
        if sum(member.file_size for member in archive.infolist()) > grid.MAX_WORKBOOK_BYTES:
            raise too_big("The unpacked workbook", grid.MAX_WORKBOOK_BYTES, "bytes")
        parts, origin = _contents(archive)
        names = [name for name in parts if sheet is None or name.strip().casefold() == sheet.strip().casefold()]
        if not names:
            problem = f"The workbook has no sheet {quoted(sheet or '')}, only {', '.join(map(quoted, parts))}."
            raise Refusal("unreadable_file", problem, "`sheet`")
        surveys = {name: _survey(archive, parts[name]) for name in names}
        if sum(cells for cells, _ in surveys.values()) > grid.MAX_WORKBOOK_CELLS:
            raise too_big("The workbook, from A1 to its furthest cells,", grid.MAX_WORKBOOK_CELLS, "cells")
        book = CalamineWorkbook.from_filelike(file)
        return [SheetGrid(name, book.get_sheet_by_name(name), origin, surveys[name][1]) for name in names]


def _contents(archive: zipfile.ZipFile) -> tuple[dict[str, str], date]:
    """Where each worksheet is stored, and day 0 of the workbook's serial numbers."""
    book, links = (_small_part(archive, name) for name in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels"))
    targets = {link.attrib["Id"]: link.attrib["Target"] for link in links if link.attrib["Type"].endswith("/worksheet")}
    parts = {}
    for sheet in book.iterfind(".//{*}sheet"):
        for key, link in sheet.attrib.items():
            if key.endswith("}id") and link in targets:
                target = targets[link]
                parts[sheet.attrib["name"]] = target[1:] if target.startswith("/") else f"xl/{target}"
    mac = any(each.get("date1904") in ("1", "true") for each in book.iterfind(".//{*}workbookPr"))
    return parts, date(1904, 1, 1) if mac else date(1899, 12, 30)


def _small_part(archive: zipfile.ZipFile, name: str) -> Any:
    with archive.open(name) as part:
        return ElementTree.fromstring(part.read(2**24))


def _survey(archive: zipfile.ZipFile, part: str) -> tuple[int, dict[int, dict[int, str]]]:
    """A sheet's area, and its error cells by row and column.

    Calamine allots memory to the whole area, and shows an error or an uncalculated formula as an empty cell.
    """
    height = width = 0
    errors: dict[int, dict[int, str]] = {}
    rest = b""
    with archive.open(part) as stream:
        while chunk := stream.read(2**22):
            whole_rows = _ROW_END.match(rest + chunk)
            xml = whole_rows[0] if whole_rows else b""
            rest = (rest + chunk)[len(xml) :]
            if len(rest) > 2**24:
                raise too_big("A row of the workbook", 2**24, "bytes")
            if cells := _FILLED.findall(xml):
                letters, rows = map(set, zip(*cells, strict=True))
                width, height = max(width, *map(_column, letters)), max(height, *map(int, rows))
            if _UNPLACED.search(xml):
                # A cell need not give its address. Then it follows the one before, as a row does.
                height = max([height, *map(int, _ROW_NUMBER.findall(xml))]) + xml.count(b"row>")
                width = max(width, *(row.count(b"c>") for row in xml.split(b"row>")))
            for cell in _SPECIAL.finditer(xml) if _MAY_BE_SPECIAL.search(xml) else ():
                value, at = _VALUE.search(cell[2]), _FILLED.match(cell[0])
                is_error = re.search(rb"\bt=[\"']e[\"']", cell[1])
                is_text = re.search(rb"\bt=[\"'](?:str|inlineStr)[\"']", cell[1])
                if at and (is_error or (not value and not is_text and _MAY_BE_SPECIAL.search(cell[2]))):
                    shown = value[1].decode() if value else "#UNCALCULATED"
                    errors.setdefault(int(at[2]) - 1, {})[_column(at[1]) - 1] = shown
    return height * width, errors


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters.upper()[:8])))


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
    def __init__(self, name: str, cells: Any, origin: date, errors: dict[int, dict[int, str]]) -> None:
        self.sheet, self.serial_origin = name, origin
        self._cells, self._errors = cells, errors
        self.head = [[_text(cell) for cell in row] for row in islice(self._rows(), grid.HEAD_ROWS)]

    def _rows(self) -> Iterator[list[Any]]:
        if self._cells.start is None:
            return
        # Calamine gives the empty rows above the first cell, but not the empty columns to its left.
        left = self._cells.start[1]
        for number, row in enumerate(self._cells.iter_rows()):
            for column, error in self._errors.get(number, {}).items():
                if 0 <= column - left < len(row):
                    row[column - left] = error
            yield row

    def batches(self, header: int, wanted: Collection[int], numeric: Collection[int]) -> Iterator[Batch]:
        rows, first = islice(self._rows(), header + 1, None), header + 2
        is_numeric = [place in numeric for place in range(len(self.head[header]))]
        while True:
            with _undamaged():
                some = [list(map(_text, row, is_numeric)) for row in islice(rows, grid.BATCH_CELLS // len(is_numeric))]
            if not some:
                return
            yield Batch.of_rows(first, some)
            first += len(some)
