"""Small tables of numbers and codes, read whole. The first fault stops the reading."""

import math
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pydantic import ValidationError

from quadrennium.expectations.reading.codes import heading_key, is_blank, read_code, trimmed
from quadrennium.expectations.reading.columns import Reader
from quadrennium.expectations.reading.formats import open_grids
from quadrennium.expectations.reading.grid import Grid, Refusal, check_size, printable, quoted
from quadrennium.expectations.reading.numbers import number_readings
from quadrennium.expectations.reading.records import Records
from quadrennium.expectations.settings import Layout
from quadrennium.models.errors import QuadError
from quadrennium.models.tables import OLDEST
from quadrennium.models.vocabulary import ALL, CATEGORIES, CAUSES

MAX_TABLE_CELLS = 5_000_000
ULTIMATE = -1

_EVERY = (ALL, "all causes", "all_causes", "any", "both", "unisex", "combined", "aggregate")
# A note or a unit, in a column of numbers.
_WORDS = re.compile(r"[^\W\d]{2}[:.,]? \S|^\W*[%‰]\W*$|^[(\[]\D+[)\]]$")
_DURATION = re.compile(
    r"(?:(?:duration|dur|d)[ _.]*)?(?:(\d{1,3})(?:\.0+)?"
    r"(?: ?(?:-|–|to) ?(\d{1,3}))?( ?\+| and over)?|(ult\.?|ultimate))",
    re.ASCII,
)


@contextmanager
def reading(path: Path, where: str) -> Iterator[None]:
    """Name the file in whatever is wrong with it. `where` says where its settings go."""
    try:
        yield
    except Refusal as refusal:
        raise QuadError(f"{printable(path.name)}: {refusal.explained(where)}") from None
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError, PermissionError) as error:
        raise QuadError(f"Cannot read {printable(str(path))}: {error.strerror}. Check the path.") from None


def check_options(encoding: str | None, decimal: str | None) -> None:
    try:
        Layout.model_validate({"encoding": encoding, "decimal": decimal})
    except ValidationError as error:
        name, given = error.errors()[0]["loc"][0], error.errors()[0]["input"]
        example = '"." or ","' if name == "decimal" else 'a name such as "cp1250"'
        raise Refusal("bad_setting", f"{quoted(given)} cannot be the {name}.", f"`{name}` to {example}") from None


def grids_of(path: Path, sheet: str | None, encoding: str | None, decimal: str | None) -> list[Grid]:
    check_options(encoding, decimal)
    return open_grids(path, encoding=encoding, delimiter=None, sheet=sheet)


def fault(row: int | None, name: str, problem: str) -> Refusal:
    return Refusal("bad_table", f"{f'Row {row}, ' if row else ''}{printable(name, 60)}: {problem}", None, row, name)


def first_of(values: pd.Series) -> list[tuple[int, Any]]:
    """The first value with its row, if there is one."""
    return list(zip(values.index[:1], values.head(1), strict=True))


def titles(records: Records) -> list[str]:
    """The words about a table that has been read: those above its headings, nearest first, then any among its rows."""
    above = [" ".join(row).strip() for row in reversed(records.grid.head[: records.header])]
    among = [text for total in records.totals for text in total.amounts.values() if _WORDS.search(text)]
    return [text for text in (*above, *among, *(text for _, text in records.notes), records.grid.sheet) if text]


def read_duration(text: str) -> Sequence[int] | None:
    """The durations that a cell or heading such as "2", "1-4", "5+" or "Ultimate" stands for."""
    match = _DURATION.fullmatch(" ".join(text.lower().split()))
    if not match:
        return None
    if match[4]:
        return [ULTIMATE]
    first, last = int(match[1]), int(match[2] or match[1])
    return range(first, last + 1) if first <= last <= OLDEST and not (match[2] and match[3]) else None


def from_policy_years(years: Sequence[Sequence[int]]) -> list[Sequence[int]]:
    """Policy year 1 is duration 0, unless there is a year 0."""
    first = 0 if any(0 in span for span in years) else 1
    return [[year if year == ULTIMATE else year - first for year in span] for span in years]


@dataclass
class SmallTable:
    """A frame indexed by the file's row numbers. Numeric fields are floats, and the rest trimmed text."""

    records: Records
    frame: pd.DataFrame

    @classmethod
    def read(
        cls, records: Records, keys: Collection[str], numeric: Collection[str], decimal: str | None
    ) -> "SmallTable":
        numeric = [name for name in numeric if name in records.places]
        reader = Reader(records, keys, numeric, {}, money=False, decimal=decimal)
        parts, cells = [], 0
        for batch in reader.batches():
            cells += len(batch.rows) * len(records.places)
            check_size("The table", cells, MAX_TABLE_CELLS, "cells")
            if batch.broken.any():
                problem = "its cells do not match the headings. Put quotes round any value that holds the delimiter."
                raise Refusal("malformed_row", f"Row {batch.rows[batch.broken][0]}: {problem}")
            part = {}
            for name, place in records.places.items():
                if name not in numeric:
                    part[name] = [trimmed(text or "") for text in batch.columns[place].cast(pa.string()).to_pylist()]
                    continue
                column = reader.numbers(batch.columns[place])
                for at in np.flatnonzero(column.unreadable)[:1]:
                    problem = f"{quoted(column.written(at))} is not a number with the file's decimal mark. Correct it."
                    raise fault(int(batch.rows[at]), records.headings[place], problem)
                part[name] = column.values.to_numpy(zero_copy_only=False)
            parts.append(pd.DataFrame(part, index=batch.rows))
        if not parts:
            raise Refusal("no_rows", "There are headings, but no rows below them.")
        table = cls(records, pd.concat(parts))
        table._check_totals(next(iter(keys)))
        return table

    def _check_totals(self, key: str) -> None:
        """A row of bare numbers is a total only if it adds up. Otherwise it is a record with its key missing."""
        for total in self.records.totals:
            for name, text in total.amounts.items() if not total.labelled else ():
                if _WORDS.search(text):
                    continue
                readings = [value for value in number_readings(text, percentages=True) if value is not None]
                added = self.frame[name].sum()
                if total.row < self.frame.index[-1] or not any(math.isclose(x, added, rel_tol=1e-6) for x in readings):
                    raise fault(total.row, key, "there is no number here. Give one, or remove the row.")

    def require(self, name: str, holds: pd.Series, problem: str) -> None:
        for row, value in first_of(self.frame.loc[~holds, name]):
            shown = (
                "a blank"
                if pd.isna(value) or value == ""
                else quoted(value if isinstance(value, str) else f"{value:.15g}")
            )
            raise fault(row, self.records.headings[self.records.places[name]], f"{shown} {problem}")

    def ages(self) -> pd.Series:
        ages = self.frame["age"]
        problem = f"is not a whole number from 0 to {OLDEST}. Correct it."
        self.require("age", ages.between(0, OLDEST) & (ages % 1 == 0), problem)
        return ages.astype("int64")

    def not_negative(self, name: str) -> pd.Series:
        self.require(name, self.frame[name] >= 0, "is not a number from 0 up. Correct it.")
        return self.frame[name]

    def parsed(self, name: str, parse: Callable[[str], object], problem: str) -> pd.Series:
        meanings = {text: parse(text) for text in self.frame[name].unique()}
        values = pd.Series([meanings[text] for text in self.frame[name]], index=self.frame.index)
        self.require(name, values.notna(), problem)
        return values

    def codes(self, name: str) -> pd.Series:
        """The field's usual values, or `all`."""
        values = CAUSES if name == "cause" else CATEGORIES[name]

        def parse(text: str) -> object:
            code = None if is_blank(text) else read_code(name, text)
            return ALL if text.lower() in _EVERY else code if code in values else None

        return self.parsed(name, parse, f"is not a code here. Use {', '.join(values)} or all.")

    def durations(self) -> pd.Series:
        """Each row's durations, as a sequence."""
        problem = 'is not a duration. Use whole years, as in "0", "1-4", "5+" or "ultimate".'
        durations = self.parsed("duration", read_duration, problem)
        if heading_key(self.records.headings[self.records.places["duration"]]) == "policyyear":
            return pd.Series(from_policy_years(durations.tolist()), durations.index)
        return durations


def refuse_repeats(
    frame: pd.DataFrame,
    keys: Sequence[str],
    unused: Collection[str] = (),
    names: Mapping[str, str] | None = None,
    advice: str = "",
) -> None:
    """`frame` is indexed by row number, or by 0 where there are none. `names` has what the user calls its columns.

    `advice` is for when some columns are `unused`.
    """
    again = frame.duplicated(list(keys)).to_numpy() if keys else np.arange(len(frame)) > 0
    if not again.any():
        return
    second = frame[again].iloc[:1]
    first = frame.index[(frame[list(keys)] == second[list(keys)].iloc[0]).all(axis=1)][0]
    cell = [f"{(names or {}).get(key, key)} {second[key].iloc[0]}" for key in keys]
    what = ", ".join(printable(part, 80) for part in cell) or "the whole experience"
    rows = f"Rows {first} and {second.index[0]} both give" if first else "There are two values for"
    hint = f" These columns are not read, so cannot tell them apart: {', '.join(map(quoted, unused))}. {advice}"
    raise Refusal("duplicate", f"{rows} {what}. Keep one.{hint.rstrip() if unused else ''}")
