"""An xlsx workbook, which Calamine reads."""

import re
import zipfile
from collections.abc import Iterator
from datetime import date
from functools import cache, partial
from typing import IO, Any

from defusedxml import ElementTree
from python_calamine import CalamineError, CalamineWorkbook

from quadrennium.expectations.reading import grid
from quadrennium.expectations.reading.dates import SERIAL_ORIGINS
from quadrennium.expectations.reading.grid import check_size
from quadrennium.expectations.reading.packing import undamaged
from quadrennium.expectations.reading.workbook import Workbook, Worksheet

# `zipfile` meets encryption with a `RuntimeError`.
_DAMAGE = (CalamineError, KeyError, SyntaxError, ValueError, RuntimeError, OverflowError)

# The opening tag of a cell that holds something, and what it holds if that is a formula or an error.
_FILLED = re.compile(rb"<(?:\w+:)?c\s[^<>]*?\br=[\"']([A-Za-z]+)(\d+)[\"'][^<>]*(?<!/)>")
_SPECIAL = re.compile(rb"<(?:\w+:)?c(\s[^<>]*)(?<!/)>((?:(?!</(?:\w+:)?c>).)*)", re.DOTALL)
_MAY_BE_SPECIAL = re.compile(rb"<(?:\w+:)?f[\s>/]|t=[\"']e[\"']")
_UNPLACED = re.compile(rb"<(?:\w+:)?c(?:>|\s(?![^<>]*\br=))")
_ROW_NUMBER = re.compile(rb"row\s[^<>]*?\br=[\"'](\d+)")
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)")
_ROW_END = re.compile(rb".*</(?:\w+:)?row>", re.DOTALL)


def xlsx_workbook(file: IO[bytes], archive: zipfile.ZipFile) -> Workbook:
    with undamaged("workbook", *_DAMAGE):
        parts, origin, awaits_calculation = _contents(archive)
        surveys = {name: _survey(archive, part, awaits_calculation) for name, part in parts.items()}

    @cache
    def opened() -> CalamineWorkbook:
        file.seek(0)
        return CalamineWorkbook.from_filelike(file)

    def load(name: str) -> Worksheet:
        with undamaged("workbook", *_DAMAGE):
            cells = opened().get_sheet_by_name(name)
        return Worksheet(partial(_rows, cells, surveys[name][1]), cells.start[1] if cells.start else 0)

    return Workbook({name: area for name, (area, _) in surveys.items()}, load, origin, grid.MAX_WORKBOOK_CELLS)


def _rows(cells: Any, errors: dict[int, dict[int, str]]) -> Iterator[list[Any]]:
    if cells.start is None:
        return
    # Calamine gives the empty rows above the first cell, but not the empty columns to its left.
    left = cells.start[1]
    with undamaged("workbook", *_DAMAGE):
        for number, row in enumerate(cells.iter_rows()):
            for column, error in errors.get(number, {}).items():
                if 0 <= column - left < len(row):
                    row[column - left] = error
            yield row


def _contents(archive: zipfile.ZipFile) -> tuple[dict[str, str], date, bool]:
    """Where each worksheet is stored, day 0 of the serial numbers, and whether it asks to be recalculated."""
    book, links = (_small_part(archive, name) for name in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels"))
    targets = {link.attrib["Id"]: link.attrib["Target"] for link in links if link.attrib["Type"].endswith("/worksheet")}
    parts = {}
    for sheet in book.iterfind(".//{*}sheet"):
        for key, link in sheet.attrib.items():
            if key.endswith("}id") and link in targets:
                target = targets[link]
                parts[sheet.attrib["name"]] = target[1:] if target.startswith("/") else f"xl/{target}"
    mac = any(node.get("date1904") in ("1", "true") for node in book.iterfind(".//{*}workbookPr"))
    awaits_calculation = any(node.get("fullCalcOnLoad") in ("1", "true") for node in book.iterfind(".//{*}calcPr"))
    return parts, SERIAL_ORIGINS["excel_1904" if mac else "excel"], awaits_calculation


def _small_part(archive: zipfile.ZipFile, name: str) -> Any:
    with archive.open(name) as part:
        return ElementTree.fromstring(part.read(2**24))


def _survey(archive: zipfile.ZipFile, part: str, awaits_calculation: bool) -> tuple[int, dict[int, dict[int, str]]]:
    """A sheet's area, and its error cells by row and column.

    Calamine allots memory to the whole area, and shows an error or an uncalculated formula as an empty cell.
    A program that cannot calculate may instead store 0 for each formula, and ask the spreadsheet to calculate.
    """
    height = width = 0
    errors: dict[int, dict[int, str]] = {}
    rest = b""
    with archive.open(part) as stream:
        while chunk := stream.read(2**22):
            whole_rows = _ROW_END.match(rest + chunk)
            xml = whole_rows[0] if whole_rows else b""
            rest = (rest + chunk)[len(xml) :]
            check_size("A row of the workbook", len(rest), 2**24, "bytes")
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
                has_no_result = (awaits_calculation and value[1] == b"0") if value else not is_text
                if at and (is_error or (has_no_result and _MAY_BE_SPECIAL.search(cell[2]))):
                    shown = value[1].decode() if value and is_error else grid.UNCALCULATED
                    errors.setdefault(int(at[2]) - 1, {})[_column(at[1]) - 1] = shown
    return height * width, errors


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters.upper()[:8])))
