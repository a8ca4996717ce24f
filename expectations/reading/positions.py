"""Text with no headings, whose cells stand at positions that the user gives."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

import numpy as np

from quadrennium.expectations.reading.fixed_width import lines_below
from quadrennium.expectations.reading.framing import FRAME_LABEL, date_in, keys_among
from quadrennium.expectations.reading.grid import Batch, Grid, Refusal
from quadrennium.expectations.reading.text import TextFile, first_lines

_DIGIT = re.compile(r"\d")
# So many digits beside an amount are a field of their own, such as a date, that has no position.
_FIELD_DIGITS = 6


class PositionGrid(Grid):
    """The fields' names stand in for headings, and the first line is row 1.

    A line that is no record, such as a trailer, is given whole in one more column.
    """

    def __init__(self, text: TextFile, positions: Mapping[str, tuple[int, int]]) -> None:
        self._text, self.head = text, [list(positions)]
        self._slices = [slice(first - 1, last) for first, last in positions.values()]
        self._end = max(span.stop for span in self._slices)
        keys = keys_among(positions)[:2]
        self._keys = [span for name, span in zip(positions, self._slices, strict=True) if name in keys]
        self._lengths_seen: set[int] = set()
        first_lines(text)

    def batches(self, header: int, wanted: Collection[int], numeric: Collection[int]) -> Iterator[Batch]:
        width, row = len(self._slices), 1
        cut_numbers: dict[int, tuple[int, int, str]] = {}
        for lines in lines_below(self._text, 0, width):
            self._refuse_joined_records(lines, row)
            rows = [
                [*(line[span].strip() for span in self._slices), ""]
                if self._is_record(line)
                else [""] * width + [line.strip()]
                for line in lines
            ]
            # A line that ends inside a right-aligned amount has lost digits.
            cut = np.zeros(len(rows), dtype=bool)
            for place in numeric:
                amount = self._slices[place]
                cut |= [amount.start < len(line) < amount.stop and _is_padded(line[amount]) for line in lines]
                if place not in cut_numbers and (found := self._first_cut_number(amount, lines)):
                    cut_numbers[place] = place, row + found[0], found[1]
            yield replace(Batch.of_rows(row, rows), broken=cut)
            row += len(rows)
        self.assumed_encoding, self.cut_numbers = self._text.assumed, list(cut_numbers.values())

    def _is_record(self, line: str) -> bool:
        """Headings have no digit. A header or trailer record has a label, and lacks a date."""
        if all(_DIGIT.search(line[span]) for span in self._keys):
            return True
        return bool(_DIGIT.search(line)) and not FRAME_LABEL.match(line.strip())

    def _refuse_joined_records(self, lines: list[str], first_row: int) -> None:
        """Only the first record of a line would be read. One line of each length is looked at."""
        for row, line in enumerate(lines, first_row):
            if len(line) > self._end + 1 and len(line) not in self._lengths_seen:
                self._lengths_seen.add(len(line))
                if length := self._record_length(line):
                    problem = (
                        f"Line {row} seems to hold {-(-len(line) // length):,} records of {length} characters each. "
                        "End each record with a line end."
                    )
                    raise Refusal("unreadable_file", problem, row=row)

    def _record_length(self, line: str) -> int | None:
        """The length at which the line repeats itself, allowing for a header and a trailer."""
        for length in range(self._end, min(len(line) // 2, 10_000) + 1):
            starts = range(0, len(line), length)[:20]
            # Two records are little evidence, so they must fill the line.
            if len(starts) > 3 or len(line) % length == 0:
                forms = [self._form(line[start : start + length]) for start in starts]
                alike = max((forms.count(form) for form in forms if form), default=0)
                if alike >= max(2, len(starts) - 2):
                    return length
        return None

    def _form(self, record: str) -> tuple[object, ...] | None:
        """How a record's key fields are written, whatever their values. None if it is not a record."""
        keys = [record[span].strip() for span in self._keys]
        if not all(map(_DIGIT.search, keys)):
            return None
        starts_with_letter = tuple(record[span][:1].isalpha() for span in self._slices if span.stop - span.start == 1)
        return *(date_in(key) is not None or _DIGIT.sub("0", key) for key in keys), starts_with_letter

    def _first_cut_number(self, amount: slice, lines: list[str]) -> tuple[int, str] | None:
        """The first line in which the amount's digits run on into characters that belong to no field."""
        left = max((span.stop for span in self._slices if span.stop <= amount.start), default=0)
        right = min((span.start for span in self._slices if span.start >= amount.stop), default=None)
        for at, line in enumerate(lines):
            cell, before, after = line[amount], line[left : amount.start], line[amount.stop : right]
            if not (before[-1:].isdigit() or after[:1].isdigit()):
                continue
            leading = before[len(before.rstrip("0123456789")) :] if cell[:1].isdigit() else ""
            trailing = after[: len(after) - len(after.lstrip("0123456789"))] if cell[-1:].isdigit() else ""
            leading, trailing = (digits if len(digits) < _FIELD_DIGITS else "" for digits in (leading, trailing))
            if (leading.strip("0") or trailing) and self._is_record(line):
                return at, f"{leading}{cell}{trailing}".strip()
        return None


def _is_padded(cell: str) -> bool:
    return bool(re.fullmatch(r"[ 0]+\d+", cell))
