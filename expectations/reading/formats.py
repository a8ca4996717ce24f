"""Tell a file's format from its content."""

from pathlib import Path

from quadrennium.expectations.reading import grid
from quadrennium.expectations.reading.grid import Grid, Refusal, too_big
from quadrennium.expectations.reading.parquet import ParquetGrid
from quadrennium.expectations.reading.text import GZIP, chunks, text_grids
from quadrennium.expectations.reading.workbook import workbook_grids

_ZIP, _PARQUET = b"PK\x03\x04", b"PAR1"
_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "an old xls workbook, or a workbook with a password. Save it as xlsx with no password",
    b"%PDF": "a PDF. Send the data as CSV, xlsx or Parquet",
    b"7z\xbc\xaf": "a 7-Zip archive. Unpack it",
    _ZIP: "a gzipped workbook or zip archive. Unpack it",
    _PARQUET: "gzipped Parquet. Unpack it",
    GZIP: "gzipped twice. Unpack it",
}


def open_grids(path: Path, *, encoding: str | None, delimiter: str | None, sheet: str | None) -> list[Grid]:
    """Each way in which the file might hold a table."""
    if path.stat().st_size > grid.MAX_BYTES:
        raise too_big("The file", grid.MAX_BYTES, "bytes")
    with path.open("rb") as file:
        signature = file.read(4)
    if signature == _ZIP:
        return workbook_grids(path, sheet)
    if signature == _PARQUET:
        return [ParquetGrid(path)]
    start = next(chunks(path, 4), b"")
    for signature, what in _NOT_READ.items():
        if start.startswith(signature):
            raise Refusal("unreadable_file", f"The file is {what}.")
    return text_grids(path, encoding, delimiter)
