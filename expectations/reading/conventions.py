"""Decide a file's decimal mark once, from all that it holds. Its date order rests on the same kind of evidence."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations

import pyarrow as pa
import pyarrow.compute as pc

from quadrennium.expectations.reading.codes import trimmed
from quadrennium.expectations.reading.grid import Batch, Refusal, quoted
from quadrennium.expectations.reading.numbers import MARKS, currency_of, number_readings
from quadrennium.expectations.reading.records import Records

_MARK_SETTING = '`decimal` to "." or ","'


@dataclass(frozen=True)
class FileCell:
    row: int
    field: str
    text: str

    def __str__(self) -> str:
        return f"{quoted(self.text)} ({self.field}, row {self.row})"

    def refusal(self, rule: str, problem: str, setting: str | None) -> Refusal:
        return Refusal(rule, problem, setting, self.row, self.field, self.text)


@dataclass
class Evidence:
    """For rival ways to read a file: the first cell that rules each out, and the first that tells each pair apart."""

    against: dict[int, FileCell] = field(default_factory=dict)
    between: dict[tuple[int, int], FileCell] = field(default_factory=dict)

    def add(self, cell: FileCell, readings: Sequence[object]) -> None:
        if len(set(readings)) == 1:
            return
        for way, reading in enumerate(readings):
            if reading is None:
                self.against.setdefault(way, cell)
        for one, other in combinations(range(len(readings)), 2):
            if None not in (readings[one], readings[other]) and readings[one] != readings[other]:
                self.between.setdefault((one, other), cell)

    @classmethod
    def pooled(cls, parts: Iterable["Evidence"]) -> "Evidence":
        whole = cls()
        for part in parts:
            whole.against, whole.between = part.against | whole.against, part.between | whole.between
        return whole

    def doubt(self) -> FileCell | None:
        """A cell that two ways, both still possible, read differently."""
        return next((cell for pair, cell in self.between.items() if not self.against.keys() & pair), None)

    def possible(self, ways: int) -> int | None:
        return next((way for way in range(ways) if way not in self.against), None)


def distinct_cells(batches: Iterable[Batch], records: Records, names: Iterable[str]) -> Iterator[FileCell]:
    places = {name: records.places[name] for name in names if name in records.places}
    for batch in batches:
        batch = batch.only(~batch.broken) if batch.broken.any() else batch
        for name, place in places.items():
            if (cells := batch.columns[place]).type == pa.string():
                texts = cells.unique().drop_null()
                rows = batch.rows[pc.index_in(texts, cells).to_numpy()]
                yield from (
                    FileCell(r, name, trimmed(t)) for r, t in zip(rows.tolist(), texts.to_pylist(), strict=True)
                )


def decide_decimal(
    batches: Iterable[Batch], records: Records, names: Iterable[str], given: str | None, money: bool
) -> int:
    """The place in `MARKS` of the one decimal mark that reads every number."""
    evidence = Evidence()
    currencies: dict[str, FileCell] = {}
    for cell in distinct_cells(batches, records, names):
        evidence.add(cell, number_readings(cell.text, not money))
        if currency := currency_of(cell.text):
            currencies.setdefault(currency, cell)
    if len(currencies.keys() - {"$"}) > 1 or ("$" in currencies and currencies.keys() & {"GBP", "EUR"}):
        one, other, *_ = currencies.values()
        raise other.refusal("mixed_currencies", f"{one} and {other} are in different currencies. Use one.", None)
    if given:
        return MARKS.index(given)
    if (mark := evidence.possible(len(MARKS))) is None:
        comma, point = evidence.against[0], evidence.against[1]
        problem = f"{comma} has a decimal comma, but {point} has a decimal point. Use one, or have the others listed."
        raise comma.refusal("ambiguous_numbers", problem, _MARK_SETTING)
    if doubt := evidence.doubt():
        delimiter = records.grid.delimiter
        # Money has no third decimal, so 50,000 is fifty thousand, unless semicolons hint at decimal commas.
        # Elsewhere, commas between cells go with decimal points.
        if not (("," in doubt.text and delimiter != ";") if money else delimiter == ","):
            problem = f"No number in the file shows whether {doubt} has a decimal mark or a thousands separator."
            raise doubt.refusal("ambiguous_numbers", problem, _MARK_SETTING)
    return mark
