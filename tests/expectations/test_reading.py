"""Files that are ambiguous, damaged, too big or hostile, and the settings that settle them."""

import csv
import gzip
import io
import zipfile
from datetime import date, datetime

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.examining import HEADER, LIFE, ROW, examined, lives
from support.workbooks import sheet, xlsx

from quadrennium.expectations.reading import grid, text
from quadrennium.expectations.reading.grid import Refusal

IN_DOUBT = {"date_of_birth": "01/02/1969", "commencement_date": "03/04/1999"}


def parquet(**columns):
    pq.write_table(pa.table({name: [value] for name, value in LIFE.items()} | columns), buffer := io.BytesIO())
    return buffer.getvalue()


def test_dates_in_doubt_name_the_setting_that_settles_them(tmp_path):
    message = examined(tmp_path, lives(IN_DOUBT)).refusal("ambiguous_dates")
    assert all(part in message for part in ("inforce_2005.csv", "01/02/1969", "row 2", "`date_order`", "[offices.ASH]"))
    assert examined(tmp_path, lives(IN_DOUBT), date_order="month_first").column("date_of_birth") == [date(1969, 1, 2)]


def test_one_date_anywhere_in_the_file_settles_them_all(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "BLOCK_BYTES", 300)
    outcome = examined(tmp_path, lives(*[IN_DOUBT] * 8, {"commencement_date": "12/31/1999"}))
    assert outcome.column("date_of_birth")[:8] == [date(1969, 1, 2)] * 8


def test_dates_in_both_orders_are_never_read_row_by_row(tmp_path):
    mixed = lives({"date_of_birth": "13/05/1969"}, {"date_of_birth": "05/13/1969"})
    assert "row 3" in examined(tmp_path, mixed).refusal("ambiguous_dates")
    assert examined(tmp_path, mixed, date_order="day_first").found == [("illegal", "impossible_date", 3)]


def test_a_two_digit_year_might_come_first(tmp_path):
    examined(tmp_path, lives({"commencement_date": "01/05/03"})).refusal("ambiguous_dates")
    outcome = examined(tmp_path, lives({"date_of_birth": "69/05/13", "commencement_date": "01/05/03"}))
    assert outcome.column("commencement_date") == [date(2001, 5, 3)]


def test_a_late_commencement_is_not_moved_back_a_century(tmp_path):
    outcome = examined(tmp_path, lives({"commencement_date": "13-May-06"}))
    assert outcome.found == [("illegal", "commencement_after_census", 2)]


def test_days_and_months_swapped_by_a_spreadsheet(tmp_path):
    born = [datetime(1969, 5, 3), "13/05/1969", datetime(1970, 1, 2), datetime(1971, 12, 11), "28/02/1960"]
    content = xlsx(Data=sheet(*({"date_of_birth": each} for each in born)))
    assert "swaps" in examined(tmp_path, content, date_order="day_first").refusal("ambiguous_dates")


@pytest.mark.parametrize(
    ("amounts", "delimiter", "expected"),
    [
        (["50.000", "1.250.000"], ";", [50_000, 1_250_000]),
        (["50.000", "7500,5"], ";", [50_000, 7500.5]),
        (["550.125", "7500.5"], ",", [550.125, 7500.5]),
        (["50,000", "75,500"], "\t", [50_000, 75_500]),
        (["50,000", "75,500"], ";", "ambiguous_numbers"),
        (["50.000", "75.500"], ",", "ambiguous_numbers"),
        (["7500.5", "7500,5"], ";", "ambiguous_numbers"),
        (["£5000", "€5000"], ",", "mixed_currencies"),
    ],
)
def test_the_decimal_mark_is_decided_once(tmp_path, amounts, delimiter, expected):
    outcome = examined(tmp_path, lives(*({"sum_assured": each} for each in amounts), delimiter=delimiter))
    if isinstance(expected, str):
        assert amounts[0] in outcome.refusal(expected)
    else:
        assert outcome.column("sum_assured") == expected


def test_the_decimal_setting_rules_text_but_not_number_cells(tmp_path):
    content = xlsx(Data=sheet({"sum_assured": "50.000"}, {"sum_assured": 750.125}, {"policy_id": 105.0}))
    outcome = examined(tmp_path, content, decimal=",")
    assert outcome.column("sum_assured") == [50_000, 750.125, 50_000]
    assert outcome.column("policy_id")[2] == "105"
    assert examined(tmp_path, lives({"sum_assured": "7500.5"}), decimal=",").found == [("illegal", "not_a_number", 2)]


def test_identifiers_stay_text(tmp_path):
    ids = ["000123", "1E5", "NA", ' ="007" ', "NULL"]
    outcome = examined(tmp_path, lives(*({"policy_id": each} for each in ids)))
    assert outcome.column("policy_id") == ["000123", "1E5", "NA", "007", None]


def test_a_code_page_is_assumed_aloud(tmp_path):
    content = lives({"portfolio": "Łódź"}).encode("cp1250")
    assert examined(tmp_path, content).found == [("warning", "assumed_encoding", 2)]
    outcome = examined(tmp_path, content, encoding="cp1250")
    assert (outcome.found, outcome.column("portfolio")) == ([], ["Łódź"])


def test_sheets(tmp_path):
    content = xlsx(Old=sheet({}), New=sheet({"sex": "F"}), Empty=[])
    assert '"Old", "New"' in examined(tmp_path, content).refusal("ambiguous_sheet")
    assert examined(tmp_path, content, sheet={"inforce": "new"}).column("sex") == ["female"]
    assert '"Old", "New"' in examined(tmp_path, content, sheet="Newer").refusal("unreadable_file")


def test_errors_and_uncalculated_formulas_are_not_blanks(tmp_path):
    outcome = examined(tmp_path, xlsx(Data=sheet({"sum_assured": "#REF!"}, {"sum_assured": "=1+1"}, {})))
    assert [(each.rule, each.value) for each in outcome.examination.findings] == [
        ("not_a_number", "#REF!"),
        ("not_a_number", "#UNCALCULATED"),
    ]


def test_parquet_types(tmp_path):
    summer_midnight = pa.array([datetime(1999, 7, 3, 23)], pa.timestamp("ns", "UTC"))
    content = parquet(
        policy_id=[12.0],
        sex=pa.array(["F"]).dictionary_encode(),
        date_of_birth=[19690513],
        commencement_date=summer_midnight.cast(pa.timestamp("ns", "Europe/London")),
        sum_assured=pa.array([5000.1], pa.float32()),
        rated=[True],
        unread=[[1, 2]],
    )
    outcome = examined(tmp_path, content)
    names = ("policy_id", "sex", "date_of_birth", "commencement_date", "sum_assured", "rated")
    expected = ["12", "female", date(1969, 5, 13), date(1999, 7, 4), 5000.1, True]
    assert [outcome.column(name)[0] for name in names] == expected


@pytest.mark.parametrize(
    ("content", "rule", "words"),
    [
        (b"", "unreadable_file", "empty"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "unreadable_file", "xls"),
        (bytes(range(256)), "unreadable_file", "not plain text"),
        (gzip.compress(lives({}).encode(), mtime=0)[:-9], "unreadable_file", "cut short"),
        (xlsx(Data=sheet({}))[:-99], "unreadable_file", "workbook"),
        (parquet()[:-9], "unreadable_file", "Parquet"),
        (parquet(sex=[["M"]]), "unreadable_file", '"sex"'),
        (lives({"portfolio": "é"}).encode() + b"\xa3\n", "unreadable_file", "`encoding`"),
        (lives({"policy_id": '"P1'}, {}, {}), "unreadable_file", "row 2"),
        (lives({}, {"policy_id": '"P2'}, {}, {"policy_id": 'P4"'}), "unreadable_file", "row 3"),
        (lives({"policy_id": '"P1'}, {}, {"policy_id": '"P3'}), "unreadable_file", "row 2"),
        (lives({}, {"sum_assured": '"5000'}), "unreadable_file", "row 3"),
        (ROW, "missing_column", "Row 1 was taken for the headings"),
        (lives({}).replace("date_of_birth", "date_of_brith"), "missing_column", 'Is it "date_of_brith"'),
        (lives({"Sex": "F"}), "ambiguous_column", '"sex" and "Sex"'),
        (lives({"policy_id": "x" * 200_000}), "limit_exceeded", "A line"),
        (HEADER + ",x" * 1000, "limit_exceeded", "1,000 columns"),
        (gzip.compress(b"x" * 2**25, 1, mtime=0), "limit_exceeded", "A line"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_a_file_that_cannot_be_read_says_why(tmp_path, content, rule, words):
    assert words in examined(tmp_path, content).refusal(rule)
    assert not list((tmp_path / "out").iterdir())


def test_limits_hold_after_unpacking(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "sex", 1
    book.save(tmp_path / "sparse.xlsx")
    assert "cells" in examined(tmp_path, tmp_path / "sparse.xlsx").refusal("limit_exceeded")
    monkeypatch.setattr(grid, "MAX_BLANK_ROWS", 100)
    for blank_row in ("\n", ",,,,,\n"):
        assert "blank" in examined(tmp_path, f"{HEADER}\n{blank_row * 200}").refusal("limit_exceeded")
    monkeypatch.setattr(grid, "MAX_BYTES", 10_000)
    monkeypatch.setattr(grid, "MAX_WORKBOOK_BYTES", 10_000)
    assert "unpacked" in examined(tmp_path, gzip.compress(lives(*[{}] * 500).encode())).refusal("limit_exceeded")
    with zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", " " * 20_000)
    assert "unpacked" in examined(tmp_path, tmp_path / "packed.xlsx").refusal("limit_exceeded")


def test_rows_with_the_wrong_number_of_cells(tmp_path):
    short = ROW.removesuffix(",50000")
    outcome = examined(tmp_path, f"{HEADER}\n{ROW}\nQ{short},50,000\nR{short}\nS{short}")
    assert outcome.found == [
        ("illegal", "malformed_row", 3),
        ("illegal", "malformed_row", 5),
        ("suspect", "uneven_row", 4),
    ]


def test_only_what_cannot_be_a_record_is_passed_over(tmp_path):
    rest = f'{HEADER}\nP3,F,,,ACI,\n"{ROW}",,,,,\nTOTAL1,M,1969-05-13,,ACI,\n'
    rest += "Source: the valuation system\n(3 rows affected)\n"
    outcome = examined(tmp_path, lives({"policy_id": "Total"}) + rest)
    assert outcome.examination.rows == 4
    assert {row for level, _, row in outcome.found if level == "illegal"} == {4, 5, 6}
    assert ("warning", "skipped_row", 7) in outcome.found


def test_a_total_that_shows_rows_are_missing(tmp_path):
    assert examined(tmp_path, lives({}, {}) + "Total,,,,,150000\n").found == [("suspect", "total_disagrees", 4)]


def test_a_file_that_fills_a_spreadsheet_exactly(tmp_path):
    rows = "".join(f"{number}{ROW}\n" for number in range(65_535))
    assert ("suspect", "spreadsheet_row_limit", 65_536) in examined(tmp_path, f"{HEADER}\n{rows}").found


def test_an_unread_column_is_reported_until_it_is_ignored(tmp_path):
    (finding,) = examined(tmp_path, lives({"smokr": "Y"})).examination.findings
    assert finding.level == "suspect"
    assert (finding.rule, "If it is smoker" in finding.message) == ("unused_column", True)
    assert examined(tmp_path, lives({"smokr": "Y"}), ignore_columns=["SMOKR"]).found == []


def test_hostile_text_stays_text(tmp_path):
    folder = tmp_path / "it's [é]* ?=1%20{x}"
    folder.mkdir()
    hostile = "'); drop table records; -- {0} <b>\x1b[2J"
    outcome = examined(folder, lives({"policy_id": hostile, "region": hostile, hostile: ""}), own_factors=("region",))
    assert outcome.column("policy_id") == outcome.column("region") == [hostile]
    findings = [*outcome.examination.findings, *examined(folder, lives({"sex": hostile})).examination.findings]
    assert len(findings) == 2
    assert all("{0} <b>\\x1b[2J" in each.message and each.value.isprintable() for each in findings)


@settings(derandomize=True, database=None, deadline=None, max_examples=150)
@given(
    st.lists(st.lists(st.text('aé,"\n ', max_size=4), min_size=4, max_size=4), max_size=8),
    st.integers(5, 80),
    st.sampled_from(["\n", "\r\n"]),
    st.sampled_from(["utf-8", "utf-16", "cp1252"]),
)
def test_blocks_may_end_anywhere(tmp_path_factory, rows, size, line_end, encoding):
    path = tmp_path_factory.getbasetemp() / "blocks.csv"
    with path.open("w", newline="", encoding=encoding) as file:
        csv.writer(file, lineterminator=line_end).writerows(["abcd", *rows])
    read = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(text, "BLOCK_BYTES", size)
        try:
            for batch in text.text_grids(path, None, ",")[0].batches(0, range(4), ()):
                read += zip(batch.rows.tolist(), *(each.to_pylist() for each in batch.columns.values()), strict=True)
        except Refusal:
            # Only a cell with a line break can be mistaken for rows that an open quote has swallowed.
            assert any("\n" in cell for row in rows for cell in row)
            return
    assert [(number, *((cell or "").strip() for cell in row)) for number, *row in read] == [
        (number, *(cell.strip() for cell in row)) for number, row in enumerate(rows, 2)
    ]
