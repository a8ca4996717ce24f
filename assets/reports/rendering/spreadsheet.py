"""Workbooks in which numbers are numbers, dates are dates, and text is only ever text."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter
from numpy.typing import NDArray
from xlsxwriter.exceptions import FileCreateError

from quadrennium.models.errors import QuadError

# Excel's limits.
MAX_ROWS, MAX_COLUMNS, MAX_TEXT, MAX_NAME = 1_048_576, 16_384, 32_767, 31
FIRST_DATE = datetime(1900, 3, 1)  # Excel has no dates before 1900, and wrongly takes 1900 as a leap year.
MAX_EXACT = 10**15

MAX_WIDTH = 70
CONTENTS = "Contents"
_FRACTIONS = (float, np.floating, Decimal)
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Sheet:
    """A frame under a title and notes. With neither, the header is the first row.

    `formats` gives Excel number formats by column, such as `"0.0%"` or `"#,##0"`. The frame's index is not written.
    """

    name: str
    frame: pd.DataFrame
    title: str = ""
    notes: Sequence[str] = ()
    formats: Mapping[str, str] = field(default_factory=dict)


def visible(text: str, limit: int = MAX_TEXT) -> str:
    r"""Text of at most `limit` characters, with control and direction-changing characters spelt out, as in `\x1b`."""
    text = _UNWRITABLE.sub(lambda found: ascii(found[0])[1:-1], text[: limit + 1])
    return text if len(text) <= limit else text[: limit - 1] + "…"


def cells_of(frame: pd.DataFrame) -> NDArray[np.object_]:
    """A frame's values as Python objects, with None for every kind of missing value."""
    cells: NDArray[np.object_] = frame.astype(object).to_numpy(copy=True)
    cells[pd.isna(cells)] = None
    return cells


def write_workbook(path: Path, sheets: Sequence[Sheet], *, contents: str | None = None) -> None:
    """Writes the sheets in order, after a linked list of them if `contents` gives it a title.

    Names are shortened and made distinct as Excel requires. The same sheets always give the same bytes.
    """
    for sheet in sheets:
        rows, columns = sheet.frame.shape
        if rows + _header_row(sheet) >= MAX_ROWS or columns > MAX_COLUMNS:
            raise QuadError(
                f"{path.name}: {sheet.name} has {rows:,} rows and {columns:,} columns, more than a worksheet holds. "
                "Select less of it, or write it as CSV."
            )
    path.parent.mkdir(parents=True, exist_ok=True)
    # In memory, because the alternative leaves confidential rows in the system's temporary folder.
    book = _Book(path, {"in_memory": True})
    names = _sheet_names([sheet.name for sheet in sheets], reserved=[] if contents is None else [CONTENTS])
    if contents is not None:
        book.add_contents(contents, names, sheets)
    for name, sheet in zip(names, sheets, strict=True):
        book.add(name, sheet)
    book.close()


def stream_workbook(path: Path, name: str, frames: Iterator[pd.DataFrame]) -> None:
    """Writes one sheet from one or more frames, holding only one at a time. The caller sees that the rows fit."""
    # Beside the workbook, because the system's temporary folder is no place for confidential rows.
    with TemporaryDirectory(prefix=".", dir=path.parent, ignore_cleanup_errors=True) as scratch:
        book = _Book(path, {"constant_memory": True, "tmpdir": scratch, "use_zip64": True})
        book.add(_sheet_names([name], reserved=[])[0], Sheet(name, next(frames)), frames)
        book.close()


class _Book:
    def __init__(self, path: Path, storage: Mapping[str, Any]) -> None:
        self.path = path
        self.workbook = xlsxwriter.Workbook(path, {"strings_to_formulas": False, "strings_to_urls": False, **storage})
        self.workbook.set_properties({"created": datetime(2000, 1, 1)})
        self.style = cache(lambda **properties: self.workbook.add_format(properties))

    def close(self) -> None:
        try:
            self.workbook.close()
        except FileCreateError as error:
            raise QuadError(f"Cannot write {self.path}: {error}. If it is open in a spreadsheet, close it.") from None

    def add_contents(self, title: str, names: Sequence[str], sheets: Sequence[Sheet]) -> None:
        listing = pd.DataFrame({"Sheet": names, "Holds": [sheet.title for sheet in sheets]})
        contents = Sheet(CONTENTS, listing.assign(Rows=[len(sheet.frame) for sheet in sheets]), title)
        page = self.add(CONTENTS, contents)
        for row, name in enumerate(names, _header_row(contents) + 1):
            page.write_url(row, 0, f"internal:'{name}'!A1", string=name)

    def add(self, name: str, sheet: Sheet, more: Iterable[pd.DataFrame] = ()) -> Any:
        """`more` has further rows. Those of the sheet set the widths and styles."""
        page = self.workbook.add_worksheet(name)
        top, frame = _header_row(sheet), sheet.frame
        if top:
            self._text(page, 0, 0, sheet.title, self.style(bold=True, font_size=14))
        for row, note in enumerate(sheet.notes, 1):
            self._text(page, row, 0, note, None)
        styles = []
        for column, (label, cells) in enumerate(zip(frame.columns, cells_of(frame).T.tolist(), strict=True)):
            number_format = sheet.formats.get(label)
            first = next((cell for cell in cells if cell is not None), "")
            align = "right" if number_format or not isinstance(first, str | bool) else "left"
            self._text(page, top, column, str(label), self.style(bold=True, bg_color="#E8EDF2", bottom=1, align=align))
            width = _width(str(label), cells)
            page.set_column(column, column, min(width, MAX_WIDTH))
            text_style = self.style(text_wrap=width > MAX_WIDTH, valign="top", align=align)
            styles.append((number_format, self.style(num_format=number_format or "General", valign="top"), text_style))
        row = top
        for row, cells in enumerate((line for part in chain([frame], more) for line in cells_of(part)), top + 1):
            for column, (cell, (number_format, number_style, text_style)) in enumerate(zip(cells, styles, strict=True)):
                if isinstance(cell, str):
                    self._text(page, row, column, cell, text_style)
                elif _is_number(cell):
                    page.write_number(row, column, float(cell), number_style)
                elif cell is not None:
                    self._cell(page, row, column, cell, number_format, text_style)
        if frame.size:
            page.freeze_panes(top + 1, 0)
            page.autofilter(top, 0, row, frame.shape[1] - 1)
            page.repeat_rows(top)
        page.set_landscape()
        page.fit_to_pages(1, 0)
        return page

    def _cell(self, page: Any, row: int, column: int, cell: Any, number_format: str | None, text_style: Any) -> None:
        if isinstance(cell, bool | np.bool_):
            page.write_boolean(row, column, bool(cell), self.style(valign="top"))
        elif isinstance(cell, date) and (moment := _moment(cell)) >= FIRST_DATE:
            default = "yyyy-mm-dd" if moment.time() == datetime.min.time() else "yyyy-mm-dd hh:mm:ss"
            page.write_datetime(row, column, moment, self.style(num_format=number_format or default, valign="top"))
        else:
            text = str(cell).removesuffix(" 00:00:00") if isinstance(cell, date) else str(cell)
            self._text(page, row, column, text, text_style)

    def _text(self, page: Any, row: int, column: int, text: str, style: Any) -> None:
        text = visible(text)
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would take this for rich text and write it as raw XML.
            page.write_rich_string(row, column, text[0], text[1], text[2:], *([style] if style else []))
        elif text:
            page.write_string(row, column, text, style)


def _is_number(cell: Any) -> bool:
    """Infinities, and whole numbers with more digits than Excel keeps, are written as text."""
    if isinstance(cell, _FRACTIONS):
        return math.isfinite(cell)
    return isinstance(cell, int | np.integer) and not isinstance(cell, bool) and abs(int(cell)) < MAX_EXACT


def _moment(cell: date) -> datetime:
    return cell.replace(tzinfo=None) if isinstance(cell, datetime) else datetime(cell.year, cell.month, cell.day)


def _header_row(sheet: Sheet) -> int:
    return len(sheet.notes) + 2 if sheet.title or sheet.notes else 0


def _width(label: str, cells: Sequence[Any]) -> int:
    shown = (
        f"{cell:,.4f}" if isinstance(cell, float) else str(cell).removesuffix(" 00:00:00")
        for cell in cells[:: 1 + len(cells) // 200]
        if cell is not None
    )
    # The header leaves room for its filter button.
    return max(len(label) + 2, 8, *map(len, shown)) + 2


def _sheet_names(wanted: Sequence[str], reserved: Sequence[str]) -> list[str]:
    taken = {name.lower() for name in (*reserved, "History")}  # Excel keeps "History" for itself.
    names = []
    for text in wanted:
        base = re.sub(r"[\[\]:*?/\\'\s]+", " ", visible(text)).strip() or "Sheet"
        name, copy = base[:MAX_NAME], 1
        while name.lower() in taken:
            copy += 1
            name = f"{base[: MAX_NAME - len(str(copy)) - 1]} {copy}"
        taken.add(name.lower())
        names.append(name)
    return names
