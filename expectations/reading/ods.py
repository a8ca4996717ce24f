"""An OpenDocument spreadsheet (OASIS OpenDocument 1.3, part 3, section 9).

It is read here because Calamine hides error cells, and writes out every repeat before any limit can be checked.
"""

import re
import zipfile
from collections.abc import Iterator
from datetime import date
from typing import IO, Any
from xml.etree.ElementTree import Element

from defusedxml import ElementTree

from quadrennium.expectations.reading import grid
from quadrennium.expectations.reading.dates import SERIAL_ORIGINS
from quadrennium.expectations.reading.grid import Refusal, check_size
from quadrennium.expectations.reading.packing import undamaged
from quadrennium.expectations.reading.workbook import Workbook, area_of, check_area

_OFFICE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "text")
)
_LIBREOFFICE_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_CELLS = (f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell")
_MOST_ELEMENTS_OPEN = 100_000


def ods_workbook(archive: zipfile.ZipFile) -> Workbook:
    check_size("The unpacked ods workbook", archive.getinfo("content.xml").file_size, grid.MAX_ODS_BYTES, "bytes")
    with undamaged("workbook", KeyError, SyntaxError, ValueError, RuntimeError):
        if "META-INF/manifest.xml" in archive.namelist():
            with archive.open("META-INF/manifest.xml") as manifest:
                if b"encryption-data" in manifest.read(2**20):
                    raise Refusal("unreadable_file", "The workbook has a password. Save it with none.")
        with archive.open("content.xml") as content:
            return _workbook(content)


def _workbook(content: IO[bytes]) -> Workbook:
    sheets: dict[str, list[list[Any]]] = {}
    origin, sheet = SERIAL_ORIGINS["excel"], _Sheet(cells_before=0)
    for element in _elements(content):
        if element.tag in _CELLS:
            sheet.add_cell(_value(element), _repeats(element, "columns"))
        elif element.tag == f"{_TABLE}table-row":
            sheet.end_row(_repeats(element, "rows"))
        elif element.tag == f"{_TABLE}table":
            sheets[element.get(f"{_TABLE}name", f"Sheet{len(sheets) + 1}")] = sheet.rows
            sheet = _Sheet(sheet.cells_before + area_of(sheet.rows))
        elif element.tag == f"{_TABLE}null-date":
            origin = date.fromisoformat(element.get(f"{_TABLE}date-value", str(origin))[:10])
    return Workbook.of_ragged(sheets, origin)


class _Sheet:
    """Empty rows and cells are repeated to the edge of a sheet, so they are added only when something follows."""

    def __init__(self, cells_before: int) -> None:
        self.cells_before = cells_before
        self.rows: list[list[Any]] = []
        self._row: list[Any] = []
        self._width = self._empty_cells = self._empty_rows = 0

    def add_cell(self, value: Any, repeats: int) -> None:
        if value == "":
            self._empty_cells += repeats
            return
        self._width = max(self._width, len(self._row) + self._empty_cells + repeats)
        check_area(self._width, grid.MAX_PLAIN_WORKBOOK_CELLS)
        self._row += [""] * self._empty_cells + [value] * repeats
        self._empty_cells = 0

    def end_row(self, repeats: int) -> None:
        if self._row:
            height = len(self.rows) + self._empty_rows + repeats
            check_area(self.cells_before + height * self._width, grid.MAX_PLAIN_WORKBOOK_CELLS)
            self.rows += [[]] * self._empty_rows + [self._row] * repeats
        self._empty_rows = 0 if self._row else self._empty_rows + repeats
        self._row, self._empty_cells = [], 0


def _elements(content: IO[bytes]) -> Iterator[Element]:
    """Each cell whole, and each element outside a cell, as it ends. None is kept afterwards."""
    parents: list[Element] = []
    cells_open = held = 0
    for event, element in ElementTree.iterparse(content, ("start", "end")):
        is_cell = element.tag in _CELLS
        if event == "start":
            parents.append(element)
            cells_open += is_cell
            held += 1
            check_size("A cell of the workbook", held, _MOST_ELEMENTS_OPEN, "parts")
            continue
        parents.pop()
        cells_open -= is_cell
        if not cells_open:
            yield element
            held = len(parents)
            if parents:
                parents[-1].remove(element)


def _repeats(element: Element, of: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{of}-repeated", 1)), 1)


def _value(cell: Element) -> Any:
    kind = None if cell.get(_LIBREOFFICE_TYPE) == "error" else cell.get(f"{_OFFICE}value-type")
    shown = "\n".join(map(_words, cell.iterfind(f"{_TEXT}p")))
    # Some programs store an error as the number 0, and show its name.
    if kind in ("float", "currency", "percentage") and not re.match(r"#[A-Z]|Err:", shown):
        return float(cell.attrib[f"{_OFFICE}value"])
    if kind == "date":
        return cell.attrib[f"{_OFFICE}date-value"].partition("T")[0]
    if kind == "boolean":
        return cell.attrib[f"{_OFFICE}boolean-value"]
    if not shown and not kind and cell.get(f"{_TABLE}formula") and cell.find(f"{_TEXT}p") is None:
        return grid.UNCALCULATED
    return shown or cell.get(f"{_OFFICE}string-value", "")


def _words(element: Element) -> str:
    if element.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
        return " " * min(int(element.get(f"{_TEXT}c", 1)), 10)
    return (element.text or "") + "".join(_words(part) + (part.tail or "") for part in element)
