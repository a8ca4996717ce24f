"""An xls workbook, of Excel 2003 or earlier. Unlike Calamine, xlrd tells an error cell from an empty one."""

import io
from typing import IO, Any

import xlrd

from quadrennium.expectations.reading import grid
from quadrennium.expectations.reading.dates import SERIAL_ORIGINS
from quadrennium.expectations.reading.grid import Refusal
from quadrennium.expectations.reading.packing import whole
from quadrennium.expectations.reading.workbook import Workbook, area_of, check_area

_PASSWORD = "The workbook has a password. Save it with none."


def xls_workbook(file: IO[bytes]) -> Workbook:
    content = whole(file, "An xls workbook")
    # An xlsx with a password is stored in the same container as an xls.
    if "EncryptedPackage".encode("utf-16-le") in content:
        raise Refusal("unreadable_file", _PASSWORD)
    try:
        with xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), on_demand=True, ragged_rows=True) as book:
            return Workbook.of_ragged(_sheets(book), SERIAL_ORIGINS["excel_1904" if book.datemode else "excel"])
    except (Refusal, MemoryError):
        raise
    # Damage can make xlrd raise nearly anything.
    except Exception as error:
        problem = "The file is not a sound xls workbook. It may be cut short, or another kind of Office document."
        raise Refusal("unreadable_file", _PASSWORD if "encrypted" in str(error) else problem) from None


def _sheets(book: Any) -> dict[str, list[list[Any]]]:
    sheets, cells = {}, 0
    for place, name in enumerate(book.sheet_names()):
        sheet = book.sheet_by_index(place)
        check_area(cells + sheet.nrows * sheet.ncols, grid.MAX_PLAIN_WORKBOOK_CELLS)
        sheets[name] = [_row(sheet, number, book.datemode) for number in range(sheet.nrows)]
        cells += area_of(sheets[name])
        book.unload_sheet(place)
    return sheets


def _row(sheet: Any, number: int, datemode: int) -> list[Any]:
    row = list(sheet.row_values(number))
    for place, kind in enumerate(sheet.row_types(number)):
        if kind == xlrd.XL_CELL_ERROR:
            row[place] = xlrd.error_text_from_code.get(row[place], "#ERROR")
        elif kind == xlrd.XL_CELL_BOOLEAN:
            row[place] = bool(row[place])
        # Any other number in a date's format, such as 0, is left as a number.
        elif kind == xlrd.XL_CELL_DATE and 1 <= row[place] < 2_950_000:
            row[place] = xlrd.xldate_as_datetime(row[place], datemode)
    while row and row[-1] == "":
        row.pop()
    return row
