"""What every format is read into: a grid of text cells with the row numbers that its sender sees."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from quadrennium.models.arrays import Flags
from quadrennium.models.errors import QuadError

MAX_BYTES = 8 * 2**30
MAX_ROWS = 50_000_000
MAX_BLANK_ROWS = 1_100_000
MAX_COLUMNS = 1000
MAX_LINE_BYTES = 128 * 2**10
MAX_WORKBOOK_BYTES = 2 * 2**30
MAX_WORKBOOK_CELLS = 40_000_000
MAX_ODS_BYTES = 512 * 2**20
# For xls and ods, whose cells are held as Python objects.
MAX_PLAIN_WORKBOOK_CELLS = 5_000_000
# For a file that is held whole: an xls, or a workbook or Parquet file inside a zip or gzip.
MAX_HELD_BYTES = 256 * 2**20
# The headings must be among this many rows.
HEAD_ROWS = 100
BATCH_CELLS = 2_000_000
# Stands for a formula that was saved without its result.
UNCALCULATED = "#UNCALCULATED"
NO_RESULT = "is a formula that was never calculated. Open the workbook, recalculate it and save it."


@dataclass(eq=False)
class Refusal(QuadError):
    """A file cannot be read as a whole. `setting` names the setting, if any, that would let it be."""

    rule: str
    problem: str
    setting: str | None = None
    row: int | None = None
    field: str | None = None
    value: str | None = None

    def __str__(self) -> str:
        return self.explained("")

    def on_sheet(self, sheet: str | None) -> "Refusal":
        problem = self.problem if sheet is None else f"Sheet {quoted(sheet)}: {self.problem}"
        return Refusal(self.rule, problem, self.setting, self.row, self.field, self.value)

    def explained(self, where: str) -> str:
        """The problem and its remedy. `where` says where settings go, as in " under `[offices.ASH]`"."""
        return self.problem + (f" Set {self.setting}{where}." if self.setting else "")


def check_size(what: str, size: int, limit: int, unit: str) -> None:
    if size > limit:
        problem = f"{what} is over the limit of {limit:,} {unit}. Check that it is the right file."
        raise Refusal("limit_exceeded", problem)


def printable(text: str, longest: int = 200) -> str:
    """Someone else's text, cut short and with its control characters spelt out."""
    cut = text if len(text) <= longest else text[: longest - 1] + "…"
    return cut if cut.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in cut)


def quoted(text: str) -> str:
    return f'"{printable(text, 60)}"'


@dataclass(frozen=True)
class Batch:
    """Some rows. Columns are text, with null for an empty cell; only Parquet's numbers come as numbers."""

    rows: NDArray[np.int32]
    columns: dict[int, pa.Array]
    # Rows of text with more or fewer cells than the rest, and those whose cells cannot be matched to headings.
    uneven: Flags
    broken: Flags

    @classmethod
    def regular(cls, first_row: int, count: int, columns: dict[int, pa.Array]) -> "Batch":
        none = np.zeros(count, dtype=bool)
        return cls(np.arange(first_row, first_row + count, dtype=np.int32), columns, none, none)

    @classmethod
    def of_rows(cls, first_row: int, rows: Sequence[Sequence[str]]) -> "Batch":
        """From rows of equal length."""
        columns = (pa.array([cell or None for cell in cells], pa.string()) for cells in zip(*rows, strict=True))
        return cls.regular(first_row, len(rows), dict(enumerate(columns)))

    def filled(self, at: int) -> dict[int, str]:
        """One row's cells that hold something, by column."""
        cells = {place: column[at].as_py() for place, column in self.columns.items()}
        return {place: text for place, cell in cells.items() if cell is not None and (text := str(cell).strip())}

    def only(self, keep: Flags) -> "Batch":
        columns = {place: column.filter(keep) for place, column in self.columns.items()}
        return replace(self, rows=self.rows[keep], columns=columns, uneven=self.uneven[keep], broken=self.broken[keep])


class Grid:
    """One way to see a file as cells: one sheet of a workbook, or text split at one delimiter."""

    head: list[list[str]]
    delimiter: str | None = None
    sheet: str | None = None
    # The workbook's sheets that hold something, but were not asked for.
    sheets_left_out: Sequence[str] = ()
    # Empty columns to the left of the first cell.
    margin: int = 0
    # Day 0 of a workbook's serial numbers. Elsewhere a bare number could count from anything.
    serial_origin: date | None = None
    # Known once the batches have been read.
    assumed_encoding: bool = False
    # So are the columns whose positions may cut a number short: each with a row, and the whole number there.
    cut_numbers: Sequence[tuple[int, int, str]] = ()

    def batches(self, header: int, wanted: Collection[int], numeric: Collection[int]) -> Iterator[Batch]:
        """The rows below `head[header]`, with at least the `wanted` columns. It can be called again."""
        raise NotImplementedError

    def can_be_looked_at(self, place: int) -> bool:
        """Whether a column that nobody asked for can safely be looked at."""
        return True
