"""Text whose cells are told by where they stand under their headings.

A line that is no row of the table, such as a trailer, is given whole in one more column.
"""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from quadrennium.expectations.reading import grid
from quadrennium.expectations.reading.framing import FRAME_LABEL, looks_like_record
from quadrennium.expectations.reading.grid import Batch, Grid
from quadrennium.expectations.reading.text import TextFile, TextGrid, lines_of

_WORD = re.compile(r"\S+")
_PHRASE = re.compile(r"\S+(?: \S+)*")
_GAP = re.compile(r"\S  +\S")
_DIGIT = re.compile(r"\d")


def lines_below(text: TextFile, lines: int, width: int) -> Iterator[list[str]]:
    """In batches. A printer's page break is no part of a line."""
    for block in text.below(lines):
        rest = (line.lstrip("\f").rstrip("\n") for line in lines_of(block))
        while some := list(islice(rest, grid.BATCH_CELLS // (width + 1))):
            yield some


def aligned_grids(split: TextGrid) -> list[Grid]:
    """In place of text that is split at spaces and has no quotes. A heading may be one word, or several."""
    if split.delimiter != " " or any(re.search(r'(^|\s)"', line) for line in split.lines):
        return []
    return [AlignedGrid(split.text, split.lines, pattern) for pattern in (_PHRASE, _WORD)]


class AlignedGrid(Grid):
    """If the rows stand in columns, each word belongs to the heading above it. If not, they are split at spaces."""

    delimiter = " "

    def __init__(self, text: TextFile, lines: list[str], heading: re.Pattern[str]) -> None:
        self._text, self._heading = text, heading
        self._lines = [line.lstrip("\f").rstrip("\n") for line in lines]
        self.head = [heading.findall(line) for line in self._lines[: grid.HEAD_ROWS]]

    def batches(self, header: int, wanted: Collection[int], numeric: Collection[int]) -> Iterator[Batch]:
        page = _Page(self._lines, header, self._heading)
        row = header + 2
        for lines in lines_below(self._text, header + 1, page.width):
            rows, uneven, broken = zip(*map(page.read, lines), strict=True)
            yield replace(Batch.of_rows(row, rows), uneven=np.array(uneven), broken=np.array(broken))
            row += len(rows)
        self.assumed_encoding = self._text.assumed


class _Page:
    """How the lines are laid out, going by the first of them."""

    def __init__(self, lines: list[str], header: int, heading: re.Pattern[str]) -> None:
        self._columns, self._heading = _Columns(lines[header], heading), heading
        self.width = len(self._columns.starts)
        below = [line for line in lines[header + 1 :] if _DIGIT.search(line) and not _is_frame(line)]
        sample = list(filter(_is_record, below)) or below
        self._is_aligned = sum(map(self._columns.fits, sample)) >= 0.8 * len(sample)
        self._has_gaps = any(map(_GAP.search, sample))
        # A printed report repeats its titles on each page, with another number.
        titles = (line for line in lines[:header] if re.search("[A-Za-z]", line) and not _is_record(line))
        self._titles = set(map(_without_numbers, titles))

    def read(self, line: str) -> tuple[list[str], bool, bool]:
        """A line's cells, whether there are too few or many, and whether they cannot be matched to the headings."""
        blanks = [""] * self.width
        if self._titles and _without_numbers(line) in self._titles:
            return [*blanks, ""], False, False
        cells = self._columns.cells(line) if self._is_aligned else self._heading.findall(line)
        is_prose = self._has_gaps and not _GAP.search(line) and len(line.split()) != self.width
        if (cells is None or is_prose) and not _is_record(line):
            return [*blanks, line.strip()], False, False
        if cells is None:
            cells = line.split()
            return [*(cells + blanks)[: self.width], ""], False, True
        # Where spaces stand for a blank, nothing shows which cell it is.
        lost_a_cell = len(cells) < self.width and bool(_GAP.search(line))
        return [*(cells + blanks)[: self.width], ""], len(cells) != self.width, lost_a_cell or len(cells) > self.width


def _is_frame(line: str) -> bool:
    return bool(FRAME_LABEL.match(line.strip())) and not _is_record(line)


def _is_record(line: str) -> bool:
    return looks_like_record(line.split())


def _without_numbers(line: str) -> str:
    return " ".join(re.sub(r"\d+", "0", line).split())


class _Columns:
    """Where the headings stand in their line."""

    def __init__(self, line: str, heading: re.Pattern[str]) -> None:
        self._heading = heading
        self.starts = [found.start() for found in heading.finditer(line)]
        self.ends = [found.end() for found in heading.finditer(line)]

    def cells(self, line: str) -> list[str] | None:
        """None if a word stands under two headings."""
        cells = [""] * len(self.starts)
        place, last_end = 0, -2
        for word in _WORD.finditer(line):
            start, end = word.span()
            first, beyond = bisect_right(self.ends, start), bisect_left(self.starts, end)
            if beyond - first > 1:
                return None
            if beyond > first:
                place = first
            elif start - last_end > 1:
                place = self._nearest(start, end, first)
            # Otherwise it is under no heading, and runs on from the word before.
            cells[place] += line[last_end:end] if cells[place] else word[0]
            last_end = end
        return cells

    def _nearest(self, start: int, end: int, right: int) -> int:
        if right == 0 or right == len(self.starts):
            return max(right - 1, 0)
        return right - 1 if start - self.ends[right - 1] <= self.starts[right] - end else right

    def fits(self, line: str) -> bool:
        """Whether a line bears out that the rows stand in columns."""
        cells, split = self.cells(line), self._heading.findall(line)
        if cells is None or any(map(_GAP.search, cells)):
            return False
        return cells == split or len(split) != len(cells) or bool(_GAP.search(line))
