"""What the reader passed over or assumed, as findings, so that nothing is left out in silence."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from quadrennium.expectations.contract import IDENTITY
from quadrennium.expectations.findings import Finding
from quadrennium.expectations.reading.framing import looks_like_record
from quadrennium.expectations.reading.grid import printable, quoted
from quadrennium.expectations.rows.controls import Controls
from quadrennium.expectations.rows.fields import OfficeFile, OfficeTable
from quadrennium.expectations.rows.typed import Rows
from quadrennium.expectations.rows.unread_columns import UnreadColumns
from quadrennium.expectations.settings import SECOND, UNPAID, for_field

_SPREADSHEET_ROWS = (2**16, 2**20)
# An extract that is run within a week of its date is as good as one run on it.
_EXTRACT_DAYS = 7


class FileRemarks:
    """Shown each batch of a file, and then asked for its findings."""

    def __init__(self, file: OfficeFile, last_day: date, where: str) -> None:
        """`last_day` is the last that the file should tell of."""
        self.file, self.last_day, self.where = file, last_day, where
        self.extracted: date | None = None
        self.lives = self.loaded = 0
        self.awaits_lives = False
        self.tables = [_TableRemarks(table, file, where) for table in file.tables]
        self.with_sum = self.without_sum = self.first_without_sum = 0
        self.statuses: Counter[str] = Counter()

    def see(self, as_read: Rows, rows: Rows) -> None:
        self.tables[rows.table].see(as_read)
        self.awaits_lives |= not rows.columns.keys() >= set(IDENTITY)
        if "extract_date" in rows.columns:
            self.extracted = self.extracted or pc.max(rows.columns["extract_date"].values).as_py()
        if "loading" in as_read.columns:
            self.lives, self.loaded = (
                self.lives + len(rows),
                self.loaded + int((as_read.numbers("loading") >= 100).sum()),
            )
        is_used = ~rows.batch.uneven & ~rows.has("status", *UNPAID) & rows.blank("left_out_as")
        without = rows.batch.rows[rows.blank("sum_assured") & is_used]
        self.first_without_sum = self.first_without_sum or int(without[:1].sum())
        self.without_sum += len(without)
        self.with_sum += int((~rows.blank("sum_assured")).sum())
        if "status" in rows.columns:
            self.statuses.update({status: int(rows.has("status", status).sum()) for status in UNPAID})
            is_blank = rows.columns["status"].cells.is_null().to_numpy(zero_copy_only=False)
            self.statuses["blank"] += int((is_blank & rows.has("status", "paid")).sum())

    def findings(self) -> Iterator[Finding]:
        for remarks in self.tables:
            for finding in remarks.findings():
                row = finding.source_row
                yield replace(finding, source_row=row + remarks.table.rows_before if row else None)
        for sheet, level in self.file.unread_sheets.items():
            message = f"Sheet {quoted(sheet)} was not read. If it holds records, list it in `sheet`{self.where}."
            yield Finding(level, "unread_sheet", None, None, printable(sheet), message)
        if self.with_sum and self.without_sum:
            message = f"sum_assured is blank in {self.without_sum:,} of the rows, from this one. Give it for all."
            yield Finding("warning", "missing_sum_assured", self.first_without_sum, "sum_assured", None, message)
        yield from self._statuses()
        yield from self._assumed_dates()
        yield from self._extract_date()
        if self.loaded == self.lives > 0 and self.file.slot.kind != "claims":
            message = "Every loading is 100 or more, so every life is rated. Give the extra risk, with 0 for standard."
            yield Finding.of_file("suspect", "odd_loadings", message, "loading")
        if self.awaits_lives:
            lacking = ", ".join(name for name in IDENTITY if name in self.file.tables[0].absent)
            message = f"The claims will take {lacking} from their lives. Check them together with the files of lives."
            yield Finding.of_file("warning", "awaits_lives", message, "policy_id")

    def _extract_date(self) -> Iterator[Finding]:
        day, slot = self.extracted, self.file.slot
        if day and slot.kind == "inforce" and abs((day - date(slot.first_year, 1, 1)).days) > _EXTRACT_DAYS:
            message = (
                f"The file is dated {day}, but its name makes it the census of 1 January {slot.first_year}. If it "
                f"shows who was in force on {day}, name it inforce_{day}. If that is only when it was run, list the "
                f"column in `ignore_columns`{self.where}."
            )
            yield Finding.of_file("suspect", "extract_date_disagrees", message, "extract_date")
        if day and slot.kind != "inforce" and (self.last_day - day).days > _EXTRACT_DAYS:
            message = f"The file is dated {day}, but is taken to run to {self.last_day}. Set `observed_to = {day}`"
            yield Finding.of_file("suspect", "extract_date_disagrees", f"{message}{self.where}.", "extract_date")

    def _statuses(self) -> Iterator[Finding]:
        if unpaid := [f"{self.statuses[status]:,} {status}" for status in UNPAID if self.statuses[status]]:
            message = f"Claims that were not paid are left out of the results, and counted: {' and '.join(unpaid)}."
            yield Finding.of_file("warning", "unpaid_claims", message, "status")
        if self.statuses["blank"] and "" not in self.file.layout.codes.get("status", {}):
            message = (
                f"status is blank in {self.statuses['blank']:,} of the rows, which count as paid. If they were not, "
                f'give the code "" its meaning in `codes`{self.where}.'
            )
            yield Finding.of_file("warning", "blank_status", message, "status")

    def _assumed_dates(self) -> Iterator[Finding]:
        layout = self.file.layout
        for name, count in sum((table.reader.assumed for table in self.file.tables), Counter()).items():
            day = for_field(layout.assumed_day, name)
            message = f"{name} has no day in {count:,} of the rows, so day {day} of the month is assumed"
            message += ", or 1 July for a year alone." if name.endswith("date_of_birth") else "."
            yield Finding.of_file("warning", "assumed_dates", message, name.removeprefix(SECOND))
        if count := sum(table.births_from_ages for table in self.file.tables):
            message = (
                f"date_of_birth is assumed in {count:,} of the rows, from the age {layout.age_at_entry} birthday at "
                "commencement. Each may be six months out."
            )
            yield Finding.of_file("warning", "assumed_dates", message, "date_of_birth")


class _TableRemarks:
    """Its findings give rows as they are numbered on the table's sheet."""

    def __init__(self, table: OfficeTable, file: OfficeFile, where: str) -> None:
        self.table, self.records, self.file, self.where = table, table.records, file, where
        self.count = 0
        self.sums = {name: 0.0 for name in table.reader.numeric if not name.startswith(SECOND)}
        self.unread = UnreadColumns(table, where)
        self.accented: tuple[int, str, str] | None = None

    def see(self, rows: Rows) -> None:
        self.count += len(rows)
        for name in self.sums.keys() & rows.columns.keys():
            self.sums[name] += float(np.nansum(rows.numbers(name)))
        self.unread.see(rows)
        for field in self.file.fields:
            if field.type in ("text", "label", "factor") and field.name in self.records.places:
                cells = rows.columns[field.name].cells
                if not self.accented and (at := pc.index(pc.string_is_ascii(cells), pa.scalar(False)).as_py()) >= 0:
                    self.accented = int(rows.batch.rows[at]), field.name, cells[at].as_py()

    def findings(self) -> Iterator[Finding]:
        yield from self.unread.findings()
        yield from self._second_life()
        yield from self._rows_above_headings()
        yield from self._swapped_dates()
        yield from Controls(self.records, self.count, self.sums, self.table.last_record).findings()
        if lacking := [name for name in self.table.absent if name in self.file.given]:
            sheet = quoted(str(self.records.grid.sheet))
            message = f"Sheet {sheet} has no column for {', '.join(lacking)}, which another has. It is taken as blank."
            yield Finding.of_file("warning", "sheets_differ", message, lacking[0])
        if self.table.last_record in _SPREADSHEET_ROWS and self.table is self.file.tables[-1]:
            message = "The file ends on the last row that a spreadsheet can hold. Check that it was not cut short."
            yield Finding("suspect", "spreadsheet_row_limit", self.table.last_record, None, None, message)
        for place, row, whole in self.records.grid.cut_numbers:
            name = self.records.headings[place]
            message = f"The digits of {name} run on beyond its position, as {quoted(whole)}. Check `positions`"
            yield Finding("suspect", "cut_number", row, name, printable(whole), f"{message}{self.where}.")
        if self.records.grid.assumed_encoding and self.accented:
            row, name, text = self.accented
            message = (
                f"The file is not UTF-8, so it was read as Windows-1252. If {quoted(text)} is wrong, set `encoding`"
            )
            yield Finding("warning", "assumed_encoding", row, name, printable(text), f"{message}{self.where}.")

    def _second_life(self) -> Iterator[Finding]:
        if not (own := [field.name for field in self.table.second_fields]):
            return
        advice = f"If it has a column of its own, name that in `second_life`{self.where}."
        for name in (name for name in self.table.first_life_only if name not in self.file.layout.constants):
            message = f"Only the first life has a column for {name}, so the second's is blank. {advice}"
            yield Finding.of_file("suspect", "second_life_lacks", message, name)
        for name in sorted({"rated", "loading"} & self.records.places.keys() - {*own, *self.table.first_life_only}):
            message = f"There is one column for {name}, so both lives take it. {advice}"
            yield Finding.of_file("warning", "second_life_lacks", message, name)

    def _rows_above_headings(self) -> Iterator[Finding]:
        above = self.records.grid.head[: max(self.records.header, 0)]
        if rows := [row for row, cells in enumerate(above, 1) if looks_like_record(cells)]:
            message = (
                f"The headings are in row {self.records.header + 1}, so this row was not read, though it looks like a "
                f"record, as {len(rows):,} above the headings do in all. Move any records below them."
            )
            yield Finding("suspect", "unread_rows", rows[0], None, None, message)

    def _swapped_dates(self) -> Iterator[Finding]:
        order = self.file.layout.date_order
        for name, early in self.table.early_days.items():
            is_confirmed = isinstance(order, dict) and name in order
            if not is_confirmed and early.look_swapped(fewest_years=3):
                message = (
                    f"Every {name} is in the first 12 days of a few months, so its days and months may have been "
                    f"swapped. Correct them, or give this field its own `date_order`{self.where}."
                )
                yield Finding.of_file("suspect", "swapped_dates", message, name)
