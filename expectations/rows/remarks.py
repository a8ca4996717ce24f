"""What the reader passed over or assumed, as findings, so that nothing is left out in silence."""

import difflib
from collections.abc import Iterator, Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from quadrennium.expectations.findings import Finding
from quadrennium.expectations.reading.codes import heading_key
from quadrennium.expectations.reading.grid import printable, quoted
from quadrennium.expectations.reading.numbers import number_readings
from quadrennium.expectations.rows.fields import OfficeFile, Rows

_SPREADSHEET_ROWS = (2**16, 2**20)


class Remarks:
    """Shown each batch of a file, and then asked for its findings."""

    def __init__(self, file: OfficeFile, where: str) -> None:
        self.file, self.where = file, where
        self.sums = dict.fromkeys(file.reader.numeric, 0.0)
        self.last_row = self.with_sum = self.without_sum = self.first_without_sum = 0
        self.accented: tuple[int, str, str] | None = None

    def see(self, rows: Rows) -> None:
        self.last_row = int(rows.batch.rows[-1])
        without = rows.batch.rows[rows.blank("sum_assured") & ~rows.batch.uneven]
        self.first_without_sum = self.first_without_sum or int(without[:1].sum())
        self.without_sum += len(without)
        self.with_sum += int((~rows.blank("sum_assured")).sum())
        for name in self.sums:
            self.sums[name] += float(np.nansum(rows.numbers(name)))
        for field in self.file.fields:
            if field.type in ("text", "label", "factor") and field.name in self.file.records.places:
                cells = rows.columns[field.name].cells
                if not self.accented and (at := pc.index(pc.string_is_ascii(cells), pa.scalar(False)).as_py()) >= 0:
                    self.accented = int(rows.batch.rows[at]), field.name, cells[at].as_py()

    def findings(self) -> Iterator[Finding]:
        records = self.file.records
        yield from self._columns()
        if self.with_sum and self.without_sum:
            message = f"sum_assured is blank in {self.without_sum:,} of the rows, from this one. Give it for all."
            yield Finding("warning", "missing_sum_assured", self.first_without_sum, "sum_assured", None, message)
        if self.last_row in _SPREADSHEET_ROWS:
            message = "The file ends on the last row that a spreadsheet can hold. Check that it was not cut short."
            yield Finding("suspect", "spreadsheet_row_limit", self.last_row, None, None, message)
        for row, text in records.notes:
            message = "The row holds only a line of text, and was not read as a record."
            yield Finding("warning", "skipped_row", row, None, printable(text), message)
        several = sum(bool(total.amounts) for total in records.totals) > 1
        for total in records.totals:
            # Anything but one total at the foot may be a subtotal, or a record with all else missing.
            if several or total.row < self.last_row:
                message = "The row was taken for a total, and was not read as a record."
                yield Finding("warning", "skipped_row", total.row, None, None, message)
            else:
                yield from self._total(total.row, total.amounts)
        if records.grid.assumed_encoding and self.accented:
            row, name, text = self.accented
            message = (
                f"The file is not UTF-8, so it was read as Windows-1252. If {quoted(text)} is wrong, set `encoding`"
            )
            yield Finding("warning", "assumed_encoding", row, name, printable(text), f"{message}{self.where}.")

    def _columns(self) -> Iterator[Finding]:
        records, layout = self.file.records, self.file.layout
        absent = [f.name for f in self.file.fields if f.name not in records.places and f.name not in layout.constants]
        for heading in records.unused.values():
            if heading_key(heading) not in self.file.ignored:
                near = difflib.get_close_matches(heading.lower()[:200], absent, 1)
                message = (
                    f"Column {quoted(heading)} was not read. If it is {near[0] if near else 'a field'}, name it in "
                    f"`columns`{self.where}; if not, list it in `ignore_columns`."
                )
                yield Finding("warning", "unused_column", records.header + 1, None, printable(heading), message)

    def _total(self, row: int, amounts: Mapping[str, str]) -> Iterator[Finding]:
        for name, text in amounts.items():
            gaps = [abs(total - self.sums[name]) for total in number_readings(text) if total is not None]
            # Rounding each row to the nearest unit could explain this much.
            if gaps and min(gaps) > 1 + self.last_row**0.5:
                message = f"The rows add up to {self.sums[name]:,.2f}, not to this total. Check that none is missing."
                yield Finding("suspect", "total_disagrees", row, name, printable(text), message)
