"""Delimited text, in blocks of whole lines.

Arrow splits a block whose lines are all alike. Python's strict `csv` module takes any other.
"""

import codecs
import csv
import io
import re
from collections import Counter, deque
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from quadrennium.expectations.reading import grid
from quadrennium.expectations.reading.grid import Batch, Grid, Refusal, check_size
from quadrennium.expectations.reading.packing import chunks

BLOCK_BYTES = 16 * 2**20
DELIMITERS = ",;\t|~^: "

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class TextFile:
    """A file's text as UTF-8 with `\\n` line ends."""

    def __init__(self, path: Path, encoding: str | None) -> None:
        self.path = path
        start = next(chunks(path, 4096), b"")
        self.encoding = next((name for mark, name in _MARKS if start.startswith(mark)), encoding or _wide(start))
        self.assumed = False

    def blocks(self, size: int) -> Iterator[bytes]:
        """Runs of whole lines. Only the file's last line can lack its line end."""
        ready = rest = b""
        for chunk in self.utf8(size):
            _check_is_text(chunk)
            block = rest + chunk
            # A carriage return at the very end may be half of a line end.
            held = b"\r" if block.endswith(b"\r") else b""
            if b"\r" in block:
                block = block.removesuffix(held).replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            _check_line_lengths(block)
            end = block.rfind(b"\n") + 1
            rest = block[end:] + held
            if end:
                yield from [ready] if ready else []
                ready = block[:end]
        # Old systems end a file with Ctrl-Z.
        if last := ready + rest.rstrip(b"\x1a").replace(b"\r", b"\n"):
            yield last

    def below(self, lines: int) -> Iterator[bytes]:
        """The blocks, without the first so many lines."""
        for block in self.blocks(BLOCK_BYTES):
            start = 0
            while lines and start < len(block):
                start, lines = block.find(b"\n", start) + 1 or len(block), lines - 1
            if start < len(block):
                yield block[start:]

    def utf8(self, size: int) -> Iterator[bytes]:
        """The text in pieces, with its line ends as they are."""
        decoder = codecs.getincrementaldecoder(self.encoding)() if self.encoding else None
        name = self.encoding
        line_end = "\n" if name and "0".encode(name) == b"\xf0" else "\x85"
        source = chunks(self.path, size)
        try:
            for chunk in source:
                if decoder is None and not chunk.isascii():
                    _check_is_text(chunk)
                    # The first byte beyond ASCII decides for the whole file.
                    chunk += next(source, b"") if max(chunk[-3:]) > 127 else b""
                    name = "utf-8" if _starts_as_utf8(chunk) else "cp1252"
                    self.assumed = name == "cp1252"
                    decoder = codecs.getincrementaldecoder(name)()
                # Mainframe text ends its lines with NEL.
                yield decoder.decode(chunk).replace("\x85", line_end).encode() if decoder else chunk
            if decoder:
                yield decoder.decode(b"", final=True).encode()
        except UnicodeError as error:
            near = ""
            if isinstance(error, UnicodeDecodeError):
                before = error.object[max(error.start - 30, 0) : error.start].decode("ascii", "ignore")
                near = f" after {grid.quoted(before.replace(chr(0), ''))}"
            problem = f"The text is not valid {name}{near}. Save it as UTF-8, or say what it is."
            raise Refusal("unreadable_file", problem, "`encoding`") from None


def _wide(start: bytes) -> str | None:
    """UTF-16 with no byte-order mark, told by the zero byte in each Latin letter."""
    for name, high, low in (("utf-16-le", start[1::2], start[::2]), ("utf-16-be", start[::2], start[1::2])):
        if high.count(0) > len(high) / 2 > low.count(0) * 10:
            return name
    return None


def _starts_as_utf8(chunk: bytes) -> bool:
    first = int(np.argmax(np.frombuffer(chunk, np.uint8) > 127))
    return not chunk[first : first + 4].decode("utf-8", "replace").startswith("\ufffd") or chunk.startswith(
        "\ufffd".encode(), first
    )


def _check_is_text(chunk: bytes) -> None:
    if b"\0" in chunk:
        raise Refusal("unreadable_file", "The file is not plain text. Save it as CSV, xlsx or Parquet.")


def _check_line_lengths(block: bytes) -> None:
    start = 0
    while len(block) - start > grid.MAX_LINE_BYTES:
        start = block.rfind(b"\n", start, start + grid.MAX_LINE_BYTES + 1) + 1
        if not start:
            problem = (
                f"A line is over the limit of {grid.MAX_LINE_BYTES:,} bytes. Check that each record ends its line."
            )
            raise Refusal("limit_exceeded", problem)


def lines_of(block: bytes) -> io.StringIO:
    return io.StringIO(block.decode(), newline="\n")


def first_lines(text: TextFile) -> list[str]:
    lines = list(islice(chain.from_iterable(map(lines_of, text.blocks(2**16))), 2 * grid.HEAD_ROWS))
    if not any(line.strip() for line in lines):
        raise Refusal("unreadable_file", "The file is empty. Even with no rows, it needs its headings.")
    return lines


def text_grids(path: Path, encoding: str | None, delimiter: str | None) -> list["TextGrid"]:
    """The file as split at each delimiter that it might use."""
    text = TextFile(path, encoding)
    lines = first_lines(text)
    declared = re.fullmatch(r'"?sep=([\t -~])"?\s*', lines[0], re.IGNORECASE)
    choices = delimiter or (declared[1] if declared and declared[1] != '"' else DELIMITERS)
    return [TextGrid(text, lines, mark) for mark in choices if mark == choices[0] or any(mark in x for x in lines)]


class TextGrid(Grid):
    delimiter: str

    def __init__(self, text: TextFile, lines: list[str], delimiter: str) -> None:
        self.text, self.lines, self.delimiter = text, lines, delimiter
        self.head, self._lines_used = [], []
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        try:
            for row in islice(reader, grid.HEAD_ROWS):
                self.head.append(row)
                self._lines_used.append(reader.line_num)
        except csv.Error:
            # An unclosed quote. It is reported with its row when the rows are read.
            pass

    def batches(self, header: int, wanted: Collection[int], numeric: Collection[int]) -> Iterator[Batch]:
        named = len(self.head[header])
        # Some systems end every row but the header with a delimiter.
        widths = Counter(len(row) for row in self.head[header + 1 :] if len(row) > 1)
        width = named + (widths[named + 1] > widths[named])
        row = header + 2
        blocks = self.text.below(self._lines_used[header])
        for block in blocks:
            regular = self._by_arrow(block, row, width)
            for batch in [regular] if regular else self._by_python(block, blocks, row, width):
                row += len(batch.rows)
                if width > named:
                    spilt = batch.columns[named].is_valid().to_numpy(zero_copy_only=False)
                    batch = replace(batch, broken=batch.broken | spilt)
                yield batch
        self.assumed_encoding = self.text.assumed

    def _by_arrow(self, block: bytes, row: int, width: int) -> Batch | None:
        """None unless each line is one row of `width` cells."""
        if self.delimiter == " " or (b'"' in block and not self._plainly_quoted(block)):
            return None
        # Blank lines take a byte each here, but a whole row of cells each in Arrow.
        lines = np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")) + (not block.endswith(b"\n"))
        if lines * width > 2 * len(block):
            return None
        names = [str(place) for place in range(width)]
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(block),
                pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(block) + 1),
                pyarrow.csv.ParseOptions(delimiter=self.delimiter, ignore_empty_lines=False),
                pyarrow.csv.ConvertOptions(
                    column_types=dict.fromkeys(names, pa.string()),
                    null_values=[""],
                    strings_can_be_null=True,
                    check_utf8=False,
                ),
            )
        except pa.ArrowInvalid:
            return None
        if table.num_rows != lines:
            return None
        columns = (column.chunk(0) if column.num_chunks == 1 else column.combine_chunks() for column in table.columns)
        return Batch.regular(row, table.num_rows, dict(enumerate(columns)))

    def _plainly_quoted(self, block: bytes) -> bool:
        """False if a quote follows a space, which Arrow would keep, or is still open at the end of the block."""
        if b' "' in block and re.search(rb"[\n" + re.escape(self.delimiter.encode()) + rb'] +"', b"\n" + block):
            return False
        last = block[block.rfind(b"\n", 0, -1) + 1 :].decode()
        try:
            list(csv.reader([last], delimiter=self.delimiter, strict=True))
        except csv.Error:
            return False
        return True

    def _by_python(self, block: bytes, later: Iterator[bytes], row: int, width: int) -> Iterator[Batch]:
        """The block's rows, and those of later blocks for as long as a quoted cell runs over the join."""
        # Refused here at a glance, rather than after a million rows have been split.
        check_size("The blank part of the file", block.count(b"\n" * 100) * 100, grid.MAX_BLANK_ROWS, "rows")
        pending = deque(lines_of(block))
        taken: list[str] = []

        def feed() -> Iterator[str]:
            while True:
                pending.extend(() if pending else lines_of(next(later, b"")))
                if not pending:
                    return
                taken.append(pending.popleft())
                yield taken[-1]

        reader = csv.reader(feed(), delimiter=self.delimiter, skipinitialspace=True, strict=True)
        rows: list[list[str]] = []
        while pending:
            taken.clear()
            try:
                rows.append(next(reader))
            except csv.Error:
                rows.append(self._loosely(taken, row + len(rows)))
            if len(taken) > 1 and sum(line.count(self.delimiter) >= width - 1 > 1 for line in taken) > 1:
                raise _open_quote(row + len(rows) - 1)
            if not pending or len(rows) * width >= grid.BATCH_CELLS:
                yield self._squared(rows, row, width, cut_short=not taken[-1].endswith("\n"))
                row, rows = row + len(rows), []

    def _loosely(self, lines: list[str], row: int) -> list[str]:
        """A line with text or spaces after a closing quote, read as Arrow and spreadsheets read it."""
        cells = next(csv.reader([lines[0].removesuffix("\n") + "\n"], delimiter=self.delimiter, skipinitialspace=True))
        if len(lines) > 1 or cells[-1].endswith("\n"):
            raise _open_quote(row)
        return cells

    def _squared(self, rows: list[list[str]], row: int, width: int, cut_short: bool) -> Batch:
        uneven = np.array([len(cells) != width for cells in rows])
        broken = np.array([any(cell.strip() for cell in cells[width:]) for cells in rows])
        broken[-1] |= cut_short and len(rows[-1]) < width and bool("".join(rows[-1]).strip())
        for place in np.flatnonzero(uneven):
            rows[place] = (rows[place] + [""] * width)[:width]
        return replace(Batch.of_rows(row, rows), uneven=uneven, broken=broken)


def _open_quote(row: int) -> Refusal:
    problem = f'A quotation mark (") in row {row} is not closed, so it swallows the rows below. Close or remove it.'
    return Refusal("unreadable_file", problem, row=row)
