"""Turn columns of text into dates, numbers and names.

A clean column is cast by Arrow in one step. Any other is parsed once for each distinct value, and the file is
searched for evidence of its conventions only when a value depends on them.
"""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from quadrennium.expectations.reading import conventions
from quadrennium.expectations.reading.codes import is_blank, trimmed
from quadrennium.expectations.reading.date_order import decide_date_orders
from quadrennium.expectations.reading.dates import (
    EARLIEST,
    LATEST,
    ORDERS,
    date_readings,
    day_in_month,
    middle_of_year,
    serial_date,
    six_digit_date,
)
from quadrennium.expectations.reading.grid import Batch
from quadrennium.expectations.reading.numbers import number_readings
from quadrennium.expectations.reading.records import Records
from quadrennium.expectations.settings import Layout, for_field
from quadrennium.models.arrays import Flags

# What a parser returns for text that it cannot read. None is a blank.
UNREADABLE = object()

# No amount is this large, and below it no total can overflow.
_VAST = 1e15
_WHOLE = r"^-?\d{1,15}$"
# Decimals that could not be thousands: all but the likes of 1.234.
_WITH_POINT = r"^-?(\d{1,15}(\.\d{1,2}|\.\d{4,20})?|(0|\d{4,15})\.\d{3})$"
_NO_DATE = re.compile(r"[0/. :-]+")
_OPEN_ENDED = re.compile(
    r"([29]999[-/.]?12[-/.]?31|(31[-/.]?12|12[-/.]?31|31-?dec)[-/.]?[29]999|2958465|wol|whole (of )?life)\b.*", re.I
)


@dataclass(frozen=True)
class Column:
    """Typed values, null where a cell is blank or unreadable, beside the cells as they were written."""

    values: pa.Array
    unreadable: Flags
    cells: pa.Array
    # Of dates as they are read, those that were made from a month, a year or an age.
    assumed: Flags | None = None

    def written(self, at: int) -> str:
        cell = self.cells[at].as_py()
        return "" if cell is None else str(cell)

    def only(self, keep: Flags) -> "Column":
        return Column(self.values.filter(keep), self.unreadable[keep], self.cells.filter(keep))


def parse_distinct(cells: pa.Array, parse: Callable[[str], object], to: pa.DataType) -> Column:
    encoded = cells.dictionary_encode(null_encoding="encode")
    parsed = [parse(trimmed(text or "")) for text in encoded.dictionary.to_pylist()]
    unreadable = np.array([value is UNREADABLE for value in parsed], dtype=bool)
    values = pa.array([None if value is UNREADABLE else value for value in parsed], to)
    # Text stays a dictionary, which is quicker to compare and to write.
    values = values.dictionary_encode() if to == pa.string() else values
    failed = unreadable[encoded.indices.to_numpy()] if unreadable.any() else _none(cells)
    return Column(values.take(encoded.indices), failed, cells)


def identifiers(cells: pa.Array) -> Column:
    """Text that is different in nearly every row, so only the odd-looking cells are looked at one by one."""
    # Most identifiers start with a letter or digit and end in a digit, which no blank does.
    ends_in_digit = pc.ascii_is_decimal(pc.utf8_slice_codeunits(cells, -1))
    starts_plainly = pc.and_(pc.greater_equal(cells, "0"), pc.less(cells, "{"))
    odd = pc.invert(pc.and_(ends_in_digit, starts_plainly)).fill_null(False)
    if odd.true_count:
        odd = pc.and_(odd, pc.match_substring_regex(cells, r"(?i)^[^0-9a-z]|[^0-9a-z]$|^(null|n/a)$").fill_null(False))
    if not odd.true_count:
        return Column(cells, _none(cells), cells)
    tidy = [None if is_blank(text, is_name=True) else trimmed(text) for text in cells.filter(odd).to_pylist()]
    return Column(pc.replace_with_mask(cells, odd, pa.array(tidy, pa.string())), _none(cells), cells)


def _none(cells: pa.Array) -> Flags:
    return np.zeros(len(cells), dtype=bool)


@dataclass
class Reader:
    """Reads one file's dates and numbers by one set of conventions."""

    records: Records
    keys: Collection[str]
    numeric: Collection[str]
    # Each date field, with the latest date that a two-digit year can stand for.
    latest: Mapping[str, date]
    money: bool
    decimal: str | None = None
    # The office's settings for dates.
    layout: Layout = field(default_factory=Layout)
    # By field, how many dates have been given an assumed day.
    assumed: Counter[str] = field(default_factory=Counter)
    # By field, the order in which dates such as 01/02/2003 have been read.
    orders_used: dict[str, int] = field(default_factory=dict)

    def batches(self) -> Iterator[Batch]:
        return self.records.batches(self.keys, self.numeric)

    @cached_property
    def _orders(self) -> dict[str, int]:
        given = {
            name: ORDERS.index(order) for name in self.latest if (order := for_field(self.layout.date_order, name))
        }
        if self.records.grid.sheet is None and given.keys() >= self.latest.keys() & self.records.places.keys():
            return given
        return decide_date_orders(self.batches(), self.records, self.latest, given)

    @cached_property
    def _mark(self) -> int:
        return conventions.decide_decimal(self.batches(), self.records, self.numeric, self.decimal, self.money)

    def dates(self, name: str, cells: pa.Array, open_ended: bool = False) -> Column:
        """With `open_ended`, 31 December 9999 means that there is no date yet."""
        try:
            # A failed cast is slow, so a few cells go first.
            cells[:20].cast(pa.date32())
            values = cells.cast(pa.date32())
            span = pc.min_max(values).as_py()
            if span["min"] is None or EARLIEST <= span["min"] <= span["max"] <= LATEST:
                return Column(values, _none(cells), cells)
        except (ValueError, OverflowError):
            pass

        def parse(text: str) -> object:
            if found := self._whole_date(name, text) or self._assumed_date(name, text):
                return found
            blank = is_blank(text) or _NO_DATE.fullmatch(text) or (open_ended and _OPEN_ENDED.fullmatch(text))
            return None if blank else UNREADABLE

        dates = parse_distinct(cells, parse, pa.date32())
        if not for_field(self.layout.assumed_day, name):
            return dates
        is_assumed = parse_distinct(cells, lambda text: bool(self._assumed_date(name, text)), pa.bool_()).values
        self.assumed[name] += is_assumed.true_count
        return replace(dates, assumed=is_assumed.to_numpy(zero_copy_only=False))

    def _whole_date(self, name: str, text: str) -> date | None:
        if self.layout.serial_dates and (found := serial_date(text, self.layout.serial_dates)):
            return found
        order = for_field(self.layout.date_order, name)
        if order and len(text) == 6 and text.isdigit() and not for_field(self.layout.assumed_day, name):
            return six_digit_date(text, order, self.latest[name])
        readings = date_readings(text, self.latest[name], self.records.grid.serial_origin)
        if len(set(readings)) == 1:
            return readings[0]
        # A field has no order if its only such dates are in malformed rows.
        return readings[self.orders_used.setdefault(name, self._orders.get(name, 0))]

    def _assumed_date(self, name: str, text: str) -> date | None:
        day = for_field(self.layout.assumed_day, name)
        if not day or self._whole_date(name, text):
            return None
        is_birth = name.endswith("date_of_birth")
        return day_in_month(text, day, self.latest[name]) or (middle_of_year(text) if is_birth else None)

    def numbers(self, cells: pa.Array) -> Column:
        if cells.type != pa.string():
            vast = pc.greater_equal(pc.abs(cells), _VAST).fill_null(False)
            return Column(pc.if_else(vast, None, cells), vast.to_numpy(zero_copy_only=False), cells)
        plain = _WHOLE if self.decimal == "," else _WITH_POINT
        encoded = cells.dictionary_encode()
        if not pc.match_substring_regex(encoded.dictionary, plain).false_count:
            return Column(encoded.dictionary.cast(pa.float64()).take(encoded.indices), _none(cells), cells)

        def parse(text: str) -> object:
            readings = number_readings(text, not self.money)
            if readings == (None, None):
                return None if is_blank(text) else UNREADABLE
            number = readings[0 if text.isdigit() else self._mark]
            return UNREADABLE if number is None or abs(number) >= _VAST else number

        return parse_distinct(cells, parse, pa.float64())
