"""Reads an office's file as typed rows of the contract's fields."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from quadrennium.expectations.contract import DERIVED, Field, Slot, fields_of, of_each_life
from quadrennium.expectations.findings import Finding
from quadrennium.expectations.reading.codes import is_blank, read_code
from quadrennium.expectations.reading.columns import UNREADABLE, Column, Reader, identifiers, parse_distinct
from quadrennium.expectations.reading.conditions import read_condition
from quadrennium.expectations.reading.date_order import EarlyDays, by_field_setting
from quadrennium.expectations.reading.dates import ORDERS
from quadrennium.expectations.reading.framing import KEYS
from quadrennium.expectations.reading.grid import NO_RESULT, UNCALCULATED, Batch, Refusal, quoted
from quadrennium.expectations.reading.life_headings import is_of_life
from quadrennium.expectations.reading.numbers import term_or_loading
from quadrennium.expectations.reading.office_records import OfficeRecords
from quadrennium.expectations.reading.partial_dates import births_from_ages, refuse_known_form
from quadrennium.expectations.reading.sheets import find_tables
from quadrennium.expectations.rows.typed import Rows, claim_years, repeated, stored_schema
from quadrennium.expectations.settings import SECOND, UNPAID, Layout, for_field
from quadrennium.models.vocabulary import UNKNOWN, apart_from_totals

_IF_BLANK = {"status": "paid", "claim_type": "full"}
_OPEN_ENDED = ("exit_date", "expiry_date", "status_date")
# A file that has the one field does not lack the other.
_STAND_INS = (
    *(("status_date", "exit_date"), ("term", "expiry_date"), ("original_sum_assured", "sum_assured")),
    *(("loading", "rated"), ("claim_type", "child"), ("claim_type", "partial")),
)
# A second life never has these of the first.
_PERSONAL = ("sex", "date_of_birth", "smoker")


class OfficeTable:
    """The records of a file, or of one of its sheets."""

    def __init__(self, records: OfficeRecords, slot: Slot, layout: Layout, fields: list[Field]) -> None:
        self.records, self.slot, self.layout, self.fields = records, slot, layout, fields
        self.second_fields = [field for field in fields if SECOND + field.name in records.places]
        self._factors = {field.setting_name for field in fields if field.type == "factor"}
        self._of_each_life = of_each_life(slot.kind, tuple(self._factors))
        placed = {field.name: field for field in fields} | {SECOND + field.name: field for field in self.second_fields}
        self.reader = Reader(
            records,
            keys=records.keys,
            numeric=[name for name, field in placed.items() if field.type == "amount"],
            latest={name: _latest(field.name, slot) for name, field in placed.items() if field.type == "date"},
            money=True,
            decimal=layout.decimal,
            layout=layout,
        )
        # Rows are numbered on from the sheets before, so that a number names one record.
        self.rows_before = self.last_record = 0
        self.births_from_ages = 0
        self.assumed_rows: defaultdict[str, list[NDArray[np.int32]]] = defaultdict(list)
        self.early_days: defaultdict[str, EarlyDays] = defaultdict(EarlyDays)

    @property
    def absent(self) -> list[str]:
        """The fields with neither a column nor a constant."""
        given = self.records.places.keys() | self.layout.constants.keys()
        given |= {other for name, other in _STAND_INS if name in given}
        return [field.name for field in self.fields if given.isdisjoint({field.name, field.setting_name})]

    @cached_property
    def first_life_only(self) -> list[str]:
        """The fields with a column that is plainly the first life's, and none for the second."""
        places, headings = self.records.places, self.records.headings
        return [
            field.name
            for field in self.fields
            if field.name in places and field not in self.second_fields and field.setting_name in self._of_each_life
            if field.name in _PERSONAL or is_of_life(1, headings[places[field.name]])
        ]

    @property
    def last_row(self) -> int:
        passed_over = [total.row for total in self.records.totals] + [row for row, _ in self.records.notes]
        return max([self.records.header + 1, self.last_record, *passed_over])

    def __iter__(self) -> Iterator[Rows]:
        for batch in self.reader.batches():
            self.last_record = int(batch.rows[-1])
            rows = Rows(self.slot, replace(batch, rows=batch.rows + self.rows_before), self._columns(batch))
            yield self._with_second_lives(rows, batch) if self.second_fields else rows
        self._refuse_borrowed_order()

    def _columns(self, batch: Batch) -> dict[str, Column]:
        places, columns = self.records.places, self._constants(batch)
        columns |= {field.name: self._column(field, field.name, batch) for field in self.fields if field.name in places}
        self._complete_dates(columns, "", batch)
        for status in UNPAID:
            # A factor of the user's own may have the same name.
            if status in places and status not in columns:
                paid = columns.get("status") or _constant("paid", len(batch.rows))
                columns["status"] = _flagged(paid, status, batch.columns[places[status]])
        return columns

    def _constants(self, batch: Batch) -> dict[str, Column]:
        given = ((field, self._setting(field, self.layout.constants)) for field in self.fields)
        return {
            field.name: _constant(_as_level(field, _meaning_of_setting(field, value)), len(batch.rows))
            for field, value in given
            if value is not None
        }

    def _with_second_lives(self, first: Rows, batch: Batch) -> Rows:
        """A second life has what is the policy's, and its own columns."""
        own = {name: column for name, column in first.columns.items() if name not in self.first_life_only}
        columns = self._constants(batch) | own
        columns |= {field.name: self._column(field, SECOND + field.name, batch) for field in self.second_fields}
        self._complete_dates(columns, SECOND, batch)
        second = replace(first, columns=columns)
        has_sex = second.has("sex", "male", "female") & (SECOND + "sex" in self.records.places)
        return replace(first, second=second.only(has_sex | ~second.blank("date_of_birth")))

    def _complete_dates(self, columns: dict[str, Column], life: str, batch: Batch) -> None:
        if (basis := self.layout.age_at_entry) and set(KEYS) <= columns.keys():
            born, began = columns["date_of_birth"], columns["commencement_date"]
            columns["date_of_birth"], count = births_from_ages(born, began, basis)
            self.births_from_ages += count
        for name in (name for name in columns if life + name in self.reader.latest):
            refuse_known_form(name, columns[name], batch)
            self.early_days[name].see(columns[name].values)
            if (is_assumed := columns[name].assumed) is not None:
                self.assumed_rows[name].append(batch.rows[is_assumed] + self.rows_before)

    def _setting(self, field: Field, by_name: Mapping[str, Any]) -> Any:
        """What the settings say of a name that a factor shares, they say of the factor."""
        is_shadowed = field.type != "factor" and field.name in self._factors
        return None if is_shadowed else by_name.get(field.setting_name)

    def _column(self, field: Field, place: str, batch: Batch) -> Column:
        cells = batch.columns[self.records.places[place]]
        if field.type == "date":
            return self.reader.dates(place, cells, open_ended=field.name in _OPEN_ENDED)
        if field.type == "amount":
            return self.reader.numbers(cells)
        if self.records.grid.sheet is not None and field.type in ("text", "label", "factor"):
            _refuse_uncalculated(field.setting_name, cells, batch)
        codes = self._setting(field, self.layout.codes) or {}
        own = {code.strip().casefold(): _meaning_of_setting(field, value) for code, value in codes.items()}
        if field.name == "policy_id" and not own:
            return identifiers(cells)

        def parse(text: str) -> object:
            meaning = own[text.casefold()] if text.casefold() in own else _usual_meaning(field, text)
            return _as_level(field, meaning)

        return parse_distinct(cells, parse, {"flag": pa.bool_(), "number": pa.float64()}.get(field.type, pa.string()))

    def _refuse_borrowed_order(self) -> None:
        """A column takes the order of the others only if it then looks like real dates."""
        orders = self.reader.orders_used
        for name, order in orders.items():
            early_days = self.early_days[name.removeprefix(SECOND)]
            if order < 2 and not for_field(self.layout.date_order, name) and early_days.look_swapped():
                this, other = (ORDERS[way].replace("_", " ") for way in (order, 1 - order))
                problem = (
                    f"The other dates are {this}, but {name} looks {other}: read {this}, its dates all fall in the "
                    "first 12 days of a few months."
                )
                raise Refusal("ambiguous_dates", problem, by_field_setting(orders | {name: 1 - order}), field=name)


class OfficeFile:
    """Opening one finds its headings, or raises a `Refusal`."""

    def __init__(self, path: Path, slot: Slot, layout: Layout, own_factors: tuple[str, ...]) -> None:
        self.slot, self.layout = slot, layout
        self.fields = fields_of(slot.kind, own_factors)
        self.schema = stored_schema(slot.kind, own_factors)
        found, self.unread_sheets = find_tables(path, slot.kind, layout, own_factors)
        self.tables = [OfficeTable(records, slot, layout, self.fields) for records in found]

    @property
    def given(self) -> set[str]:
        """The fields that have a column."""
        names = {name for table in self.tables for name in table.records.places if not name.startswith(SECOND)}
        return names if names.isdisjoint(UNPAID) else names | {"status"}

    @property
    def assumed_rows(self) -> dict[str, NDArray[np.int32]]:
        """The rows in which each date was made from a month, a year or an age, once all have been read."""
        names = {name for table in self.tables for name in table.assumed_rows}
        return {name: np.concatenate([rows for t in self.tables for rows in t.assumed_rows[name]]) for name in names}

    def __iter__(self) -> Iterator[Rows]:
        rows_before = 0
        for number, table in enumerate(self.tables):
            table.rows_before = rows_before
            try:
                for rows in table:
                    yield replace(rows, table=number)
            except Refusal as refusal:
                raise refusal.on_sheet(table.records.grid.sheet if len(self.tables) > 1 else None) from None
            rows_before += table.last_row

    def located(self, finding: Finding) -> Finding:
        """Where several sheets were read, the finding with its sheet and its row there."""
        if len(self.tables) == 1 or (row := finding.source_row) is None:
            return finding
        table = next(table for table in reversed(self.tables) if table.rows_before < row)
        sheet = quoted(str(table.records.grid.sheet))
        return replace(finding, message=f"{finding.message} This is row {row - table.rows_before} of sheet {sheet}.")

    def table(self, rows: Rows) -> pa.Table:
        """The rows as they are stored, with every column and its default. A second life follows its first."""
        if rows.second is not None:
            lives = [self.table(replace(rows, second=None)), self.table(rows.second)]
            return pa.concat_tables(lives).sort_by("source_row")
        columns = {name: column.values for name, column in rows.columns.items()}
        for field in self.fields:
            if field.name not in columns:
                default = _usual_meaning(field, "")
                kind = self.schema.field(field.name).type
                columns[field.name] = pa.nulls(len(rows), kind) if default is None else repeated(default, len(rows))
        for name in DERIVED.keys() & self.schema.names - columns.keys():
            kind = self.schema.field(name).type
            columns[name] = repeated(False, len(rows)) if kind == pa.bool_() else pa.nulls(len(rows), kind)
        columns["source_row"] = pa.array(rows.batch.rows)
        if self.slot.kind == "policies":
            columns["entry_date"] = pc.coalesce(columns["entry_date"], columns["commencement_date"])
        if self.slot.kind == "claims":
            # Only a full claim is for the sum assured.
            whole = pc.if_else(pc.or_(columns["child"], columns["partial"]), None, columns["sum_assured"])
            columns["claim_amount"] = pc.coalesce(columns["claim_amount"], whole)
            columns["year"] = pa.array(claim_years(rows))
        return pa.table([columns[field.name].cast(field.type) for field in self.schema], schema=self.schema)


def _refuse_uncalculated(name: str, cells: pa.Array, batch: Batch) -> None:
    """No rule on rows could object to it, in a field that may hold any text."""
    if (at := pc.index(cells, UNCALCULATED).as_py()) >= 0:
        raise Refusal("unreadable_file", f"{name} {NO_RESULT}", row=int(batch.rows[at]), field=name)


def _usual_meaning(field: Field, text: str) -> object:
    if field.name in _IF_BLANK and is_blank(text):
        return _IF_BLANK[field.name]
    if field.type == "number" and not is_blank(text):
        number = term_or_loading(field.name, text)
        return UNREADABLE if number is None else number
    if field.type == "flag":
        flag = False if is_blank(text) else read_code("flag", text)
        return flag if isinstance(flag, bool) else UNREADABLE
    if field.type == "code":
        if is_blank(text):
            return None if field.required else UNKNOWN
        if field.name == "cause":
            return condition.cause if (condition := read_condition(text)) else UNREADABLE
        code = read_code(field.name, text)
        return code if code in field.values else UNREADABLE
    if field.type == "factor":
        return UNKNOWN if is_blank(text, is_name=True) or text.casefold() == UNKNOWN else text
    if field.type == "label":
        return None if is_blank(text) else text.lower()
    return None if is_blank(text, is_name=field.type == "text") else text


def _as_level(field: Field, meaning: object) -> object:
    is_named = field.type in ("factor", "label") or field.name == "portfolio"
    return apart_from_totals(meaning) if is_named and isinstance(meaning, str) else meaning


def _meaning_of_setting(field: Field, value: str | bool) -> object:
    """Settings give a number as text."""
    return term_or_loading(field.name, str(value)) if field.type == "number" else value


def _flagged(statuses: Column, status: str, cells: pa.Array) -> Column:
    """The statuses, with this one wherever a column of yes and no says so."""
    flags = parse_distinct(cells, lambda text: _usual_meaning(Field(status, "flag", ""), text), pa.bool_())
    values = pc.if_else(flags.values, status, statuses.values.cast(pa.string())).dictionary_encode()
    written = pc.if_else(flags.unreadable, cells, statuses.cells.cast(pa.string()))
    return Column(values, statuses.unreadable | flags.unreadable, written)


def _constant(value: object, count: int) -> Column:
    values = repeated(value, count)
    return Column(values, np.zeros(count, dtype=bool), values)


def _latest(name: str, slot: Slot) -> date:
    """The latest date that a two-digit year can stand for."""
    if name == "date_of_birth":
        return date(slot.last_year, 1, 1) if slot.kind == "inforce" else date(slot.last_year, 12, 31)
    # A date a little too late should be reported as that, not moved back a century. An exit may be a maturity date.
    return date(slot.last_year + (50 if name in ("exit_date", "expiry_date") else 20), 12, 31)
