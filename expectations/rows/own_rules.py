"""Runs the user's own suite on a file's typed rows, and turns its failures into findings."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from quadrennium.expectations.contract import OWN, SHARED_NAMES, fields_of
from quadrennium.expectations.findings import MAX_LISTED, Finding
from quadrennium.expectations.own_suites import OwnSuite
from quadrennium.expectations.reading.grid import printable
from quadrennium.expectations.rows.own_values import AS_TEXT, TypedArguments, columns_of
from quadrennium.expectations.rows.tally import Tally
from quadrennium.expectations.suites import SEVERITIES, Json, validation_result
from quadrennium.expectations.validation import EvaluationError, Expectation, expectation, validate

_LEVELS = {severity: level for level, severity in SEVERITIES.items()}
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
        codes = {field.name: field.values for field in fields_of(suite.kind) if field.type == "code"}
        codes = {name: values for name, values in codes.items() if name in stored and not _is_own(stored[name])}
        arguments = TypedArguments(schema, codes, suite.parameters)
        built = {place: _build(suite, place, arguments) for place in range(len(suite.expectations))}
        names = _columns_named(suite, stored)
        table = file.read([stored[name].name for name in names]).rename_columns(names)
    frame = table.to_pandas()
    # An empty file has no mean or minimum to judge.
    built = {n: rule for n, rule in built.items() if len(frame) or rule.expectation_type.startswith("expect_table_")}
    on_dates = {n: rule for n, rule in built.items() if AS_TEXT in str(getattr(rule, "row_condition", ""))}
    verdicts = _verdicts(suite, frame, {n: rule for n, rule in built.items() if n not in on_dates})
    if on_dates:
        dates = [name for name in names if table[name].type == pa.date32()]
        as_text = {name + AS_TEXT: table[name].cast(pa.string()).to_pandas() for name in dates}
        verdicts |= _verdicts(suite, frame.assign(**as_text), on_dates)

    results, illegal_rows, refuses_file = [], set[int](), False
    for place, verdict in sorted(verdicts.items()):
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


def _build(suite: OwnSuite, place: int, arguments: TypedArguments) -> Expectation:
    """One at a time, because the library's suite drops an expectation that it cannot build, and goes on."""
    stored = suite.expectations[place]
    try:
        kwargs = arguments.of(stored["kwargs"])
    except (ValueError, TypeError) as error:
        raise suite.fault(place, _one_line(error)) from None
    try:
        return expectation(stored | {"kwargs": kwargs})
    except Exception as error:  # The library has no one class for what a user's suite can get wrong.
        raise suite.fault(place, f"Great Expectations does not accept it: {_one_line(error)}") from None


def _verdicts(suite: OwnSuite, frame: pd.DataFrame, built: dict[int, Expectation]) -> dict[int, Any]:
    try:
        return dict(zip(built, validate(frame, list(built.values()), suite.parameters), strict=True))
    except EvaluationError as error:
        raise suite.fault(list(built)[error.place], f"it could not be evaluated: {_one_line(error.reason)}") from None
    except Exception as error:  # As above.
        raise suite.fault(None, f"it could not be evaluated: {_one_line(error)}") from None


def _is_own(column: pa.Field) -> bool:
    return str(column.name).startswith(OWN)


def _columns_named(suite: OwnSuite, stored: dict[str, pa.Field]) -> list[str]:
    """A suite that lists the table's columns need not list those whose names a factor may share."""
    asked = json.dumps([suite.parameters, *(rule["kwargs"] for rule in suite.expectations)])
    words = {"source_row", *re.findall(r"\w+", asked)}
    lists_columns = any(rule["type"].startswith("expect_table_column") for rule in suite.expectations)
    return [name for name, its in stored.items() if name in words or (lists_columns and its.name not in SHARED_NAMES)]


def _findings(suite: OwnSuite, stored: Json, rows: pd.DataFrame, observed: Any) -> list[Finding]:
    level, rule, kwargs = _LEVELS[stored.get("severity", "critical")], stored["type"], stored["kwargs"]
    field = next(iter(columns_of(kwargs)), None)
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
