"""A finding for each column that was not read: suspect if leaving it out may make a result wrong."""

import re
from collections.abc import Iterator

from quadrennium.expectations.findings import Finding, Level
from quadrennium.expectations.reading.grid import printable, quoted
from quadrennium.expectations.reading.life_headings import is_of_life, life_in
from quadrennium.expectations.reading.lookalikes import (
    FirstValues,
    counts_rows,
    date_kept_apart,
    needed_field,
    other_field,
)
from quadrennium.expectations.rows.fields import OfficeTable
from quadrennium.expectations.rows.typed import Rows

# The fields without which a result is wrong, and what to do if a column has one's heading but not its values.
_MISFITS = {
    **dict.fromkeys(("claim_type", "cover_basis", "loading"), "give its values' meanings in `codes`"),
    "term": "give it in years, or give its values' meanings in `codes`",
}
_OF_SECOND_LIFE = "If it is of a second life with no row of its own, name that life's columns in `second_life`"


class UnreadColumns:
    def __init__(self, table: OfficeTable, where: str) -> None:
        self.table, self.records, self.where = table, table.records, where
        self.samples = {place: FirstValues() for place in self.records.unread}
        # What a column holds in the rows where a date field is blank.
        self.gaps = {
            place: (name, FirstValues())
            for place in self.samples
            if (name := date_kept_apart(self.records.headings[place], self.records.places))
        }

    def see(self, rows: Rows) -> None:
        for place in self.samples.keys() & rows.batch.columns.keys():
            self.samples[place].see(rows.batch.columns[place])
            if place in self.gaps:
                name, sample = self.gaps[place]
                sample.see(rows.batch.columns[place].filter(rows.blank(name)))

    def findings(self) -> Iterator[Finding]:
        row = self.records.header + 1 or None
        for place, sample in self.samples.items():
            if heading := self.records.headings[place].strip():
                level, doubt = self._doubt(place)
                message = f"Column {quoted(heading)} was not read{doubt}; if not, list it in `ignore_columns`."
                yield Finding(level, "unused_column", row, None, printable(heading), message)
            elif not sample.is_row_numbers:
                message = (
                    f"Column {place + 1 + self.records.grid.margin} has no heading, and was not read. It holds "
                    f"{quoted(sample.values[0])}. If that matters, give it a heading."
                )
                yield Finding(self._doubt(place)[0], "unused_column", row, None, None, message)

    @property
    def _has_two_lives(self) -> bool:
        return any(is_of_life(2, heading) for heading in self.records.headings)

    def _counts_own_lives(self, sample: FirstValues) -> bool:
        """A count of 1 or 2 says nothing new, in a file that gives its second lives."""
        return (self._has_two_lives or "life" not in self.table.absent) and set(sample.values) <= {"1", "2"}

    def _is_birth(self, heading: str, sample: FirstValues) -> bool:
        return sample.is_dates and bool(re.search(r"dob|birth|born", heading, re.IGNORECASE))

    def _doubt(self, place: int) -> tuple[Level, str]:
        """How much it matters that a column was not read, and why."""
        heading, sample = self.records.headings[place], self.samples[place]
        absent, name_it = self.table.absent, f"name it in `columns`{self.where}"
        if (name := self.records.misfits.get(place)) in _MISFITS:
            advice = f"If it is {name}, {_MISFITS[name]}{self.where}"
            return "suspect", f", because it holds {quoted(sample.values[0])}. {advice}"
        if self.table.slot.kind == "claims" and life_in(heading) and self._has_two_lives:
            return "warning", ". A claim takes its life's details by `life`. If this is the claimant's, rename it"
        if is_of_life(2, heading):
            level: Level = "suspect" if self._is_birth(heading, sample) else "warning"
            return level, f". {_OF_SECOND_LIFE}{self.where}"
        if counts_rows(heading, sample, self.table.slot.kind) and not self._counts_own_lives(sample):
            advice = "Each row counts once, whatever it says. If a row stands for several, send a row for each"
            return "suspect", f", and looks like a column of counts. {advice}"
        if name := needed_field(heading, sample, absent):
            return "suspect", f", and looks like {name}, which the file otherwise lacks. If it is {name}, {name_it}"
        if place in self.gaps and self.gaps[place][1].is_dates:
            name = self.gaps[place][0]
            return "suspect", f", and has dates where {name} is blank. If they are its dates, move them there"
        if self._is_birth(heading, sample) and "date_of_birth" not in absent:
            return "suspect", f", because another column is date_of_birth. {_OF_SECOND_LIFE}{self.where}"
        if self.table.slot.kind == "inforce" and (left := sample.first_exit()):
            advice = "Every row of a census counts as in force. If these lives have left, remove them"
            return "suspect", f", and holds {quoted(left)}. {advice}"
        return "warning", f". If it is {other_field(heading, sample, absent) or 'a field'}, {name_it}"
