"""An office's file as typed rows of the contract's fields."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from quadrennium.expectations.contract import Field, Slot, fields_of, parquet_schema
from quadrennium.expectations.reading.codes import heading_key, is_blank, read_code
from quadrennium.expectations.reading.columns import UNREADABLE, Column, Reader, identifiers, parse_distinct
from quadrennium.expectations.reading.formats import open_grids
from quadrennium.expectations.reading.grid import Batch, Mask, Numbers
from quadrennium.expectations.reading.records import find_records, recogniser
from quadrennium.expectations.settings import Layout
from quadrennium.models.vocabulary import UNKNOWN

_LEVELS = pa.dictionary(pa.int32(), pa.string())
_ARROW_TYPES = {"INTEGER": pa.int32(), "BOOLEAN": pa.bool_(), "DATE": pa.date32(), "DOUBLE": pa.float64()}


@dataclass(frozen=True)
class Rows:
    """A batch of records. A field that the file does not give has no entry in `columns`."""

    slot: Slot
    batch: Batch
    columns: dict[str, Column]

    def __len__(self) -> int:
        return len(self.batch.rows)

    def numbers(self, name: str) -> Numbers:
        """An amount, or a date in days from 1970, with NaN for none."""
        if name not in self.columns:
            return np.full(len(self), np.nan)
        values = self.columns[name].values
        values = values.cast(pa.int32()) if values.type == pa.date32() else values
        return np.asarray(values.to_numpy(zero_copy_only=False), dtype=np.float64)

    def has(self, name: str, *values: str | bool) -> Mask:
        if name not in self.columns:
            return np.zeros(len(self), dtype=bool)
        return np.asarray(pc.is_in(self.columns[name].values, pa.array(values)).to_numpy(zero_copy_only=False))

    def blank(self, name: str) -> Mask:
        if name not in self.columns:
            return np.ones(len(self), dtype=bool)
        column = self.columns[name]
        return np.asarray(column.values.is_null().to_numpy(zero_copy_only=False) & ~column.unreadable)


class OfficeFile:
    """Opening one finds its headings, or raises a `Refusal`."""

    def __init__(self, path: Path, slot: Slot, layout: Layout, own_factors: tuple[str, ...]) -> None:
        self.slot, self.layout = slot, layout
        self.fields = fields_of(slot.kind, own_factors)
        types = parquet_schema(slot.kind, own_factors) | {"policy_id": "TEXT"}
        self.schema = pa.schema(
            (name, _LEVELS if kind == "VARCHAR" else _ARROW_TYPES.get(kind, pa.string()))
            for name, kind in types.items()
        )
        synonyms = {field.name: field.synonyms for field in self.fields}
        own = {name: [each] if isinstance(each, str) else each for name, each in layout.columns.items()}
        known = recogniser(synonyms, {name: headings for name, headings in own.items() if name in synonyms})
        self.ignored = {heading_key(heading) for heading in layout.ignore_columns}
        sheet = layout.sheet.get(slot.kind) if isinstance(layout.sheet, dict) else layout.sheet
        self.records = find_records(
            open_grids(path, encoding=layout.encoding, delimiter=layout.delimiter, sheet=sheet),
            lambda heading: None if self.ignored and heading_key(heading) in self.ignored else known(heading),
            [field.name for field in self.fields if field.required and field.name not in layout.constants],
            "`columns` or `constants`",
        )
        self.reader = Reader(
            self.records,
            keys=("date_of_birth", "commencement_date"),
            numeric=[field.name for field in self.fields if field.type == "amount"],
            latest={field.name: _latest(field.name, slot) for field in self.fields if field.type == "date"},
            money=True,
            date_order=layout.date_order,
            decimal=layout.decimal,
        )

    def __iter__(self) -> Iterator[Rows]:
        for batch in self.reader.batches():
            columns = {}
            for field in self.fields:
                if field.name in self.records.places:
                    columns[field.name] = self._column(field, batch.columns[self.records.places[field.name]])
                elif field.name in self.layout.constants:
                    values = _repeated(self.layout.constants[field.name], len(batch.rows))
                    columns[field.name] = Column(values, np.zeros(len(values), dtype=bool), values)
            yield Rows(self.slot, batch, columns)

    def _column(self, field: Field, cells: pa.Array) -> Column:
        if field.type == "date":
            return self.reader.dates(field.name, cells, open_ended=field.name == "exit_date")
        if field.type == "amount":
            return self.reader.numbers(cells)
        own = {code.strip().casefold(): value for code, value in self.layout.codes.get(field.name, {}).items()}
        if field.name == "policy_id" and not own:
            return identifiers(cells)

        def parse(text: str) -> object:
            return own[text.casefold()] if text.casefold() in own else _usual_meaning(field, text)

        return parse_distinct(cells, parse, pa.bool_() if field.type == "flag" else pa.string())

    def table(self, rows: Rows) -> pa.Table:
        """The rows as they are stored, with every column and its default."""
        columns = {name: column.values for name, column in rows.columns.items()}
        for field in self.fields:
            if field.name not in columns:
                default = _usual_meaning(field, "")
                kind = self.schema.field(field.name).type
                columns[field.name] = pa.nulls(len(rows), kind) if default is None else _repeated(default, len(rows))
        columns["source_row"] = pa.array(rows.batch.rows)
        if self.slot.kind == "policies":
            columns["entry_date"] = pc.coalesce(columns["entry_date"], columns["commencement_date"])
        if self.slot.kind == "claims":
            columns["claim_amount"] = pc.coalesce(columns["claim_amount"], columns["sum_assured"])
            columns["year"] = pc.year(columns["settlement_date"]).fill_null(self.slot.first_year)
        return pa.table([columns[each.name].cast(each.type) for each in self.schema], schema=self.schema)


def _usual_meaning(field: Field, text: str) -> object:
    if field.type == "flag":
        flag = False if is_blank(text) else read_code("flag", text)
        return flag if isinstance(flag, bool) else UNREADABLE
    if field.type == "code":
        if is_blank(text):
            return None if field.required else UNKNOWN
        code = read_code(field.name, text)
        return code if code in field.values else UNREADABLE
    if field.type == "factor":
        return UNKNOWN if is_blank(text, is_name=True) or text.casefold() == UNKNOWN else text
    if field.type == "label":
        return None if is_blank(text) else text.lower()
    return None if is_blank(text, is_name=True) else text


def _repeated(value: object, count: int) -> pa.Array:
    if isinstance(value, bool):
        return pa.repeat(value, count)
    return pa.DictionaryArray.from_arrays(np.zeros(count, dtype=np.int32), [value])


def _latest(name: str, slot: Slot) -> date:
    """The latest date that a two-digit year can stand for."""
    if name == "date_of_birth":
        return date(slot.last_year, 1, 1) if slot.kind == "inforce" else date(slot.last_year, 12, 31)
    # A date a little too late should be reported as that, not moved back a century. An exit may be a maturity date.
    return date(slot.last_year + (50 if name == "exit_date" else 20), 12, 31)
