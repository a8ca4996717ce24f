"""A batch of typed rows, and the schema in which they are stored."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from quadrennium.expectations.contract import Slot, fields_of, parquet_schema
from quadrennium.expectations.reading.columns import Column
from quadrennium.expectations.reading.grid import Batch
from quadrennium.models.arrays import Flags, Floats, Ints
from quadrennium.models.dates import Dates, as_dates, year_of
from quadrennium.models.vocabulary import UNKNOWN, Kind

_LEVELS = pa.dictionary(pa.int32(), pa.string())
_ARROW_TYPES = {
    "INTEGER": pa.int32(),
    "BOOLEAN": pa.bool_(),
    "DATE": pa.date32(),
    "DOUBLE": pa.float64(),
    "DOUBLE[]": pa.list_(pa.float64()),
}


def stored_schema(kind: Kind, own_factors: tuple[str, ...]) -> pa.Schema:
    """A column that can have no blanks is quicker to write. An unpaid claim may have them anywhere."""
    types = parquet_schema(kind, own_factors)
    arrow = {name: _LEVELS if sql == "VARCHAR" else _ARROW_TYPES[sql] for name, sql in types.items()}
    filled = {
        field.name for field in fields_of(kind, own_factors) if field.required or field.type in ("code", "factor")
    }
    filled |= {"source_row", *(name for name, sql in types.items() if sql == "BOOLEAN")}
    return pa.schema(
        pa.field(name, type_, nullable=kind == "claims" or name not in filled)
        for name, type_ in (arrow | {"policy_id": pa.string()}).items()
    )


@dataclass(frozen=True)
class Rows:
    """A batch of records. A field that the file does not give has no entry in `columns`."""

    slot: Slot
    batch: Batch
    columns: dict[str, Column]
    # Which of the file's tables they are from.
    table: int = 0
    # The second lives of those records that have one.
    second: "Rows | None" = None

    def __len__(self) -> int:
        return len(self.batch.rows)

    def only(self, keep: Flags) -> "Rows":
        columns = {name: column.only(keep) for name, column in self.columns.items()}
        return replace(self, batch=self.batch.only(keep), columns=columns)

    def with_values(self, values: Mapping[str, Any]) -> "Rows":
        """With columns added, or their values replaced. NaN and NaT are blanks."""
        columns = dict(self.columns)
        for name, given in values.items():
            array = given if isinstance(given, pa.Array) else pa.array(given, from_pandas=True)
            blank = Column(array, np.zeros(len(self), dtype=bool), array)
            columns[name] = replace(columns.get(name, blank), values=array)
        return replace(self, columns=columns)

    def with_level(self, name: str, level: str, chosen: Flags) -> pa.Array:
        """A code's values, with this one in the chosen rows."""
        values = self.columns[name].values if name in self.columns else repeated(UNKNOWN, len(self))
        values = values.dictionary_encode()
        levels = pa.concat_arrays([values.dictionary, pa.array([level])])
        return pa.DictionaryArray.from_arrays(
            pc.if_else(chosen, pa.scalar(len(levels) - 1, "int32"), values.indices), levels
        )

    def texts(self, name: str) -> pa.Array:
        return self.columns[name].values.cast(pa.string()) if name in self.columns else pa.nulls(len(self), "string")

    def dates(self, name: str) -> Dates:
        return as_dates(self.numbers(name))

    def numbers(self, name: str) -> Floats:
        """An amount, or a date in days from 1970, with NaN for none."""
        if name not in self.columns:
            return np.full(len(self), np.nan)
        values = self.columns[name].values
        values = values.cast(pa.int32()) if values.type == pa.date32() else values
        return np.asarray(values.to_numpy(zero_copy_only=False), dtype=np.float64)

    def has(self, name: str, *values: str | bool) -> Flags:
        if name not in self.columns or not values:
            return np.zeros(len(self), dtype=bool)
        column = self.columns[name].values
        if not pa.types.is_dictionary(column.type):
            return np.asarray(pc.is_in(column, pa.array(values)).to_numpy(zero_copy_only=False))
        # Each level is looked at once. The last place stands for a blank.
        is_wanted = np.append(pc.is_in(column.dictionary, pa.array(values)).to_numpy(zero_copy_only=False), False)
        if not is_wanted.any():
            return np.zeros(len(self), dtype=bool)
        return np.asarray(is_wanted.take(column.indices.fill_null(-1).to_numpy()))

    def blank(self, name: str) -> Flags:
        if name not in self.columns:
            return np.ones(len(self), dtype=bool)
        column = self.columns[name]
        if not column.values.null_count:
            return np.zeros(len(self), dtype=bool)
        return np.asarray(column.values.is_null().to_numpy(zero_copy_only=False) & ~column.unreadable)


def claim_years(rows: Rows) -> Ints:
    """The year of settlement. An unpaid claim has none, so it is counted in the file's year nearest to it."""
    dates = first_given(rows, "settlement_date", "notification_date", "diagnosis_date")
    return np.where(np.isnat(dates), rows.slot.first_year, year_of(dates)).clip(
        rows.slot.first_year, rows.slot.last_year
    )


def first_given(rows: Rows, *names: str) -> Dates:
    dates = rows.dates(names[0])
    for name in names[1:]:
        dates = np.where(np.isnat(dates), rows.dates(name), dates)
    return dates


def repeated(value: object, count: int) -> pa.Array:
    if isinstance(value, bool | float):
        return pa.repeat(value, count)
    return pa.DictionaryArray.from_arrays(np.zeros(count, dtype=np.int32), [value])
