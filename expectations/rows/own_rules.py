"""Runs the user's own suite on a file's typed rows, and turns its failures into findings."""

import difflib
import json
import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from quadrennium.expectations.contract import OWN, SHARED_NAMES
from quadrennium.expectations.findings import MAX_LISTED, Finding
from quadrennium.expectations.own_suites import OwnSuite
from quadrennium.expectations.reading.grid import printable
from quadrennium.expectations.rows.tally import Tally
from quadrennium.expectations.suites import SEVERITIES, Json, validation_result
from quadrennium.expectations.validation import EvaluationError, Expectation, expectation, validate

_LEVELS = {severity: level for level, severity in SEVERITIES.items()}
_COMPARED = {"min_value", "max_value", "value_set"}
_LONG_LISTS = ("unexpected_list", "unexpected_index_list", "unexpected_index_query")


@dataclass(frozen=True)
class OwnVerdict:
    result: Json
    set_aside: int
    # A critical expectation failed that is about the file as a whole, and not about particular rows.
    refuses_file: bool


def check_own_suite(suite: OwnSuite, parquet: Path, tally: Tally) -> OwnVerdict:
    """Rows that fail a critical expectation are taken out of `parquet`.

    An expectation may be about all the rows together, so the columns that the suite names are read whole.
    """
    with parquet.open("rb") as source:
        file = pq.ParquetFile(source)
        # A factor of the user's own hides a column of ours that has its name.
        stored = {column.name.removeprefix(OWN): column for column in sorted(file.schema_arrow, key=_is_own)}
        schema = pa.schema(column.with_name(name) for name, column in stored.items())
        built = [_build(suite, place, schema) for place in range(len(suite.expectations))]
        names = _columns_named(suite, stored)
        frame = file.read([stored[name].name for name in names]).rename_columns(names).to_pandas()
    # An empty file has no mean or minimum to judge.
    places = [n for n, rule in enumerate(built) if len(frame) or rule.expectation_type.startswith("expect_table_")]
    try:
        verdicts = validate(frame, [built[place] for place in places], suite.parameters)
    except EvaluationError as error:
        raise suite.fault(places[error.place], f"it could not be evaluated: {_one_line(error.reason)}") from None
    except Exception as error:  # The library has no one class for what a user's suite can get wrong.
        raise suite.fault(None, f"it could not be evaluated: {_one_line(error)}") from None

    results, illegal_rows, refuses_file = [], set[int](), False
    for place, verdict in zip(places, verdicts, strict=True):
        asked = suite.expectations[place]
        rows = frame.iloc[sorted(verdict.result.get("unexpected_index_list") or [])]
        for name in _LONG_LISTS:
            verdict.result.pop(name, None)
        result = verdict.to_json_dict()["result"]
        results.append({"success": bool(verdict.success), "expectation_config": asked, "result": result})
        if not verdict.success:
            findings = _findings(suite, asked, rows.head(MAX_LISTED), result.get("observed_value"))
            tally.add(*findings, unlisted=max(len(rows) - MAX_LISTED, 0))
            if findings[0].level == "illegal":
                illegal_rows.update(rows["source_row"].tolist())
                refuses_file |= rows.empty
    if illegal_rows:
        _remove(parquet, illegal_rows)
    return OwnVerdict(validation_result(suite.name, results), len(illegal_rows), refuses_file)


def _build(suite: OwnSuite, place: int, schema: pa.Schema) -> Expectation:
    """One at a time, because the library's suite drops an expectation that it cannot build, and goes on."""
    stored = suite.expectations[place]
    kwargs = stored["kwargs"]
    for name in _columns_of(kwargs):
        if name not in schema.names:
            nearest = difflib.get_close_matches(name, schema.names, 1, 0)[0]
            raise suite.fault(place, f"{suite.kind} files have no column {name!r}. The nearest is `{nearest}`.")
    try:
        if "column" in kwargs and schema.field(kwargs["column"]).type == pa.date32():
            kwargs = kwargs | {name: _dates(kwargs[name]) for name in kwargs.keys() & _COMPARED}
        return expectation(stored | {"kwargs": kwargs})
    except Exception as error:  # As above.
        raise suite.fault(place, f"Great Expectations does not accept it: {_one_line(error)}") from None


def _columns_of(kwargs: Json) -> list[str]:
    single = [str(kwargs[name]) for name in ("column", "column_A", "column_B") if name in kwargs]
    several = kwargs.get("column_list")
    return single + (list(map(str, several)) if isinstance(several, list) else [])


def _dates(value: Any) -> Any:
    """JSON has only text for a date, and the library would find that text equal to no date at all."""
    if isinstance(value, list):
        return [_dates(item) for item in value]
    return datetime.fromisoformat(value).date() if isinstance(value, str) else value


def _is_own(column: pa.Field) -> bool:
    return str(column.name).startswith(OWN)


def _columns_named(suite: OwnSuite, stored: dict[str, pa.Field]) -> list[str]:
    """A suite that lists the table's columns need not list those whose names a factor may share."""
    words = {"source_row", *re.findall(r"\w+", json.dumps([rule["kwargs"] for rule in suite.expectations]))}
    lists_columns = any(rule["type"].startswith("expect_table_column") for rule in suite.expectations)
    return [name for name, its in stored.items() if name in words or (lists_columns and its.name not in SHARED_NAMES)]


def _findings(suite: OwnSuite, stored: Json, rows: pd.DataFrame, observed: Any) -> list[Finding]:
    level, rule, kwargs = _LEVELS[stored.get("severity", "critical")], stored["type"], stored["kwargs"]
    field = next(iter(_columns_of(kwargs)), None)
    arguments = ", ".join(f"{name} = {json.dumps(value, ensure_ascii=False)}" for name, value in kwargs.items())
    expected = printable(str(stored.get("description") or arguments), 500)
    message = f"This fails an expectation in expectations/{suite.kind}.json: {expected}"
    if rows.empty:
        return [Finding(level, rule, None, field, _text(observed), message)]
    values = rows[field].tolist() if field else [None] * len(rows)
    return [
        Finding(level, rule, row, field, _text(value), message)
        for row, value in zip(rows["source_row"].tolist(), values, strict=True)
    ]


def _text(value: Any) -> str | None:
    if isinstance(value, float):
        return None if np.isnan(value) else f"{value:.15g}"
    return None if value is None else printable(str(value))


def _one_line(reason: object) -> str:
    return printable(" ".join(str(reason).split()), 500)


def _remove(parquet: Path, source_rows: set[int]) -> None:
    whole, unwanted = parquet.rename(parquet.with_suffix(".whole")), pa.array(list(source_rows), pa.int32())
    with whole.open("rb") as source, parquet.open("wb") as sink:
        file = pq.ParquetFile(source)
        with pq.ParquetWriter(sink, file.schema_arrow, store_schema=False) as writer:
            for batch in file.iter_batches():
                writer.write_batch(batch.filter(pc.invert(pc.is_in(batch["source_row"], unwanted))))
