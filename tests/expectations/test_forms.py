"""The worked case gives the same rows in every form."""

import csv
from datetime import date

import duckdb
import pyarrow.parquet as pq
import pytest
from support.examining import WORKED_CASE, examined, typed
from support.files import FORMS
from support.outside import outside_data

from quadrennium.expectations.contract import parquet_schema, place

FILES = sorted(WORKED_CASE.glob("inbox/*/*.csv"))


def without_row_numbers(rows):
    return [row | {"source_row": None} for row in rows]


@pytest.mark.parametrize(
    "source", [FILES[0], FILES[3], FILES[8], FILES[10]], ids=lambda path: f"{path.parent.name}-{path.stem}"
)
def test_a_clean_file_is_stored_as_written(source, tmp_path):
    outcome = examined(tmp_path, source, source.name, own_factors=("region",))
    written = list(csv.DictReader(source.read_text().splitlines()))
    assert (outcome.found, outcome.examination.rows) == ([], len(written))
    stored = duckdb.read_parquet(str(outcome.target))
    schema = parquet_schema(place(source.name).kind, ("region",))
    assert list(zip(stored.columns, map(str, stored.types), strict=True)) == list(schema.items())
    assert outcome.column("source_row") == list(range(2, len(written) + 2))
    for name in written[0] if written else ():
        convert = {"DATE": date.fromisoformat, "DOUBLE": float, "VARCHAR": str}[schema[name]]
        assert outcome.column(name) == [convert(row[name]) if row[name] else None for row in written]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_as_the_clean_file(form, tmp_path):
    for source in FILES:
        assert without_row_numbers(typed(FORMS[form](source, tmp_path))) == without_row_numbers(typed(source)), source


@pytest.mark.parametrize(
    "form",
    [form if form == "everything_at_once" else pytest.param(form, marks=pytest.mark.slow) for form in FORMS],
)
def test_every_form_is_accepted_with_identical_parquet(form, tmp_path):
    for source in (FILES[3], FILES[8]):
        # These two are as the office wrote them.
        typed_alike = [
            name for name in parquet_schema(place(source.name).kind) if name not in ("source_row", "condition")
        ]
        clean = pq.read_table(examined(tmp_path, source, source.name).target).select(typed_alike)
        outcome = examined(tmp_path, FORMS[form](source, tmp_path), source.name)
        assert pq.read_table(outcome.target).select(typed_alike) == clean
        assert {rule for _, rule, _ in outcome.found} <= {"unused_column"}


@pytest.mark.parametrize(
    ("form", "rows"),
    [
        ("title_rows", [5, 6, 7]),
        ("blank_rows", [3, 5, 6]),
        ("extra_columns", [2, 3, 4]),
        ("xlsx_second_sheet", [7, 8, 9]),
        ("parquet", [2, 3, 4]),
    ],
)
def test_rows_are_numbered_as_a_spreadsheet_shows_them(form, rows, tmp_path):
    saved = FORMS[form](WORKED_CASE / "inbox/ASH/claims_2005.csv", tmp_path)
    assert [row["source_row"] for row in typed(saved)] == rows


def test_a_real_insurers_files_are_accepted(tmp_path):
    inbox = outside_data("canadian_annuitants") / "inbox/CAN"
    policies = examined(tmp_path, inbox / "policies_1989-1993.csv", "policies_1989-1993.csv")
    assert len(policies.column("sex")) == 29_778
    assert 0 < policies.counts["suspect", "extreme_age"] < 10
    claims = examined(tmp_path, inbox / "claims_1989-1993.csv", "claims_1989-1993.csv")
    assert (claims.column("sex").count("male"), claims.column("sex").count("female")) == (1554, 572)
    assert claims.counts["warning", "same_day_settlement"] == 2126
