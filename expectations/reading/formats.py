"""Tell a file's format from its content."""

import re
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import IO

from quadrennium.expectations.reading import grid
from quadrennium.expectations.reading.fixed_width import aligned_grids
from quadrennium.expectations.reading.grid import Grid, Refusal, check_size
from quadrennium.expectations.reading.ods import ods_workbook
from quadrennium.expectations.reading.packing import ZIP, chunks, seekable, undamaged
from quadrennium.expectations.reading.parquet import ParquetGrid
from quadrennium.expectations.reading.positions import PositionGrid
from quadrennium.expectations.reading.text import TextFile, text_grids
from quadrennium.expectations.reading.workbook import Workbook
from quadrennium.expectations.reading.xls import xls_workbook
from quadrennium.expectations.reading.xlsx import xlsx_workbook

_PARQUET, _OLD_OFFICE = b"PAR1", b"\xd0\xcf\x11\xe0"
_EXPORT = "Send the data as CSV, xlsx or Parquet"
_SAVE = "Open it in a spreadsheet, and save it as xlsx"
# By how each starts.
_NOT_READ = {
    rb"%PDF": f"a PDF. {_EXPORT}",
    rb"7z\xbc\xaf": "a 7-Zip archive. Unpack it",
    rb"Rar!\x1a": "a RAR archive. Unpack it",
    rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd": "compressed with bzip2, xz or Zstandard. Unpack it",
    rb".{257}ustar[ \0]": "a tar archive. Unpack it",
    rb"\x1f\x8b": "packed twice. Unpack it",
    rb"PK\x05\x06": "an empty zip archive. Send it again",
    rb"-----BEGIN PGP": "encrypted with PGP. Decrypt it",
    rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}": f"a SAS data set. {_EXPORT}",
    rb"SQLite format|.{4}Standard (Jet|ACE) DB|.{8}DUCK.\0": f"a database. {_EXPORT}",
    rb"ARROW1|\$FL2@|<stata_dta>|RD[XA]\d\n|X\n\0\0": f"an Arrow, SPSS, Stata or R data file. {_EXPORT}",
    rb"(\xef\xbb\xbf)?\s*<\?xml.*office:spreadsheet": f"a spreadsheet in XML. {_SAVE}",
    rb"(?i)(\xef\xbb\xbf)?\s*(<!doctype html|<html|<table|<meta|<head|MIME-Version:)": f"a web page. {_SAVE}",
    rb"(\xef\xbb\xbf)?\s*<\?xml": f"XML. {_EXPORT}",
    rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"': f"JSON. {_EXPORT}",
}


def open_grids(
    path: Path,
    *,
    encoding: str | None,
    delimiter: str | None,
    sheet: str | Sequence[str] | None,
    positions: Mapping[str, tuple[int, int]] | None = None,
) -> list[Grid]:
    """Each way in which the file might hold a table."""
    check_size("The file", path.stat().st_size, grid.MAX_BYTES, "bytes")
    start = next(chunks(path, 1024), b"")
    if start.startswith((ZIP, _OLD_OFFICE)):
        with seekable(path) as file:
            book = _zipped_workbook(file) if start.startswith(ZIP) else xls_workbook(file)
            return book.grids([sheet] if isinstance(sheet, str) else sheet)
    if start.startswith(_PARQUET):
        return [ParquetGrid(path)]
    for signature, what in _NOT_READ.items():
        if re.match(signature, start, re.DOTALL):
            raise Refusal("unreadable_file", f"The file is {what}.")
    if not encoding and _is_ebcdic(start):
        raise Refusal("unreadable_file", "The file is mainframe text, in EBCDIC.", '`encoding`, as in "cp037",')
    if positions:
        return [PositionGrid(TextFile(path, encoding), positions)]
    return [grid for split in text_grids(path, encoding, delimiter) for grid in aligned_grids(split) or [split]]


def _zipped_workbook(file: IO[bytes]) -> Workbook:
    with undamaged("workbook"):
        archive = zipfile.ZipFile(file)
    names = archive.namelist()
    size = sum(member.file_size for member in archive.infolist())
    check_size("The unpacked workbook", size, grid.MAX_WORKBOOK_BYTES, "bytes")
    if "xl/workbook.xml" in names:
        return xlsx_workbook(file, archive)
    if "content.xml" in names:
        return ods_workbook(archive)
    if "xl/workbook.bin" in names:
        what = f"a binary workbook, xlsb. {_SAVE}"
    elif "Index/Document.iwa" in names:
        what = "an Apple Numbers document. Export it as xlsx"
    elif "[Content_Types].xml" in names:
        what = f"an Office document, but not a workbook. {_EXPORT}"
    else:
        what = "packed twice. Unpack it"
    raise Refusal("unreadable_file", f"The file is {what}.")


def _is_ebcdic(start: bytes) -> bool:
    """Its digits are bytes 240 to 249, and it has none of ASCII's."""
    return len(re.findall(rb"[\xf0-\xf9]{4}", start)) > 3 and not re.search(rb"[0-9]", start)
