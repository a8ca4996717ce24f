"""Set the totals and counts that a file states against the records that it holds."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from quadrennium.expectations.contract import FIELDS
from quadrennium.expectations.findings import Finding
from quadrennium.expectations.reading.framing import count_in_title, says_count, whole_numbers
from quadrennium.expectations.reading.grid import printable
from quadrennium.expectations.reading.numbers import number_readings
from quadrennium.expectations.reading.records import Records, Total
from quadrennium.expectations.settings import SECOND

_NUMERIC = {"life", *(field.name for field in FIELDS if field.type in ("amount", "number"))}


@dataclass(frozen=True)
class _Stated:
    """What a row gives as a total or a count. It agrees if any of its `readings` does."""

    row: int
    text: str
    readings: list[float]


@dataclass(frozen=True)
class Controls:
    records: Records
    count: int
    sums: Mapping[str, float]
    last_record: int

    def findings(self) -> Iterator[Finding]:
        counts = list(self._counts())
        if wrong := self._disagreeing(counts, self.count, 0) or self._wrong_title():
            message = (
                f"The file says that it has {wrong.readings[0]:,.0f} records, but there are {self.count:,}. "
                "Check that none is missing."
            )
            yield Finding("suspect", "total_disagrees", wrong.row, None, printable(wrong.text), message)
        for name, added in self.sums.items():
            if wrong := self._disagreeing(list(self._amounts(name)), added, self._rounding):
                message = f"The rows add up to {added:,.2f}, not to this total. Check that none is missing."
                yield Finding("suspect", "total_disagrees", wrong.row, name, printable(wrong.text), message)
        yield from self._skipped({line.row for line in counts})

    @property
    def _rounding(self) -> float:
        """Rounding each row to the nearest unit could explain this much."""
        return float(1 + self.last_record**0.5)

    def _disagreeing(self, stated: list[_Stated], true: float, tolerance: float) -> _Stated | None:
        """The row at the foot, unless it or another there is right, or they are all subtotals that add up."""
        at_foot = [line for line in stated if line.row > self.last_record]
        figures = [reading for line in at_foot for reading in line.readings]
        figures += [sum(line.readings[0] for line in some) for some in (stated, at_foot)]
        return at_foot[-1] if at_foot and all(abs(figure - true) > tolerance for figure in figures) else None

    def _amounts(self, name: str) -> Iterator[_Stated]:
        for total in self.records.totals:
            readings = [value for value in number_readings(total.amounts.get(name, "")) if value is not None]
            # A count may happen to stand under the amounts.
            is_count = says_count(_line(total)) and readings[:1] == whole_numbers(_line(total))[:1]
            if readings and not is_count:
                yield _Stated(total.row, total.amounts[name], readings)

    def _counts(self) -> Iterator[_Stated]:
        lines = [(row, text, text) for row, text in self.records.notes if says_count(text)]
        lines += [(total.row, _line(total), self._where_a_count_would_be(total)) for total in self.records.totals]
        for row, text, figures in sorted(lines):
            numbers = [number for number in whole_numbers(figures) if number == self.count or not self._is_sum(number)]
            if numbers:
                yield _Stated(row, text, list(map(float, numbers)))

    def _where_a_count_would_be(self, total: Total) -> str:
        """Anywhere in a row that speaks of a count. In a plain total, under a field that cannot be added up."""
        if says_count(_line(total)):
            return _line(total)
        places = [place for name, place in self.records.places.items() if name.removeprefix(SECOND) not in _NUMERIC]
        return " ".join(text for place, text in total.cells.items() if place in places and text.isdigit())

    def _is_sum(self, number: int) -> bool:
        return any(added and abs(number - added) <= self._rounding for added in self.sums.values())

    def _wrong_title(self) -> _Stated | None:
        for row, cells in enumerate(self.records.grid.head[: max(self.records.header, 0)], 1):
            line = " ".join(filter(None, cells))
            if (count := count_in_title(line)) not in (None, self.count):
                return _Stated(row, line, [float(count or 0)])
        return None

    def _skipped(self, counted: set[int]) -> Iterator[Finding]:
        for row, text in self.records.notes:
            if row not in counted or row < self.last_record:
                message = "The row holds only a line of text, and was not read as a record."
                yield Finding("warning", "skipped_row", row, None, printable(text), message)
        several = sum(bool(total.amounts) for total in self.records.totals) > 1
        for total in self.records.totals:
            # Anything but one total at the foot may be a subtotal, or a record with all else missing.
            is_unchecked = not total.amounts and total.row not in counted and any(map(str.isdigit, _line(total)))
            if several or is_unchecked or total.row < self.last_record:
                message = "The row was taken for a total, header or trailer, and was not read as a record."
                yield Finding("warning", "skipped_row", total.row, None, printable(_line(total)), message)


def _line(total: Total) -> str:
    return " ".join(word for text in total.cells.values() for word in text.split())
