"""The query report, and the workbook writer under it, read back with other libraries."""

from datetime import date, datetime
from decimal import Decimal
from html.parser import HTMLParser

import numpy as np
import openpyxl
import pandas as pd
import pytest

from quadrennium.assets.reports.rendering.queries import write_query_report
from quadrennium.assets.reports.rendering.spreadsheet import Sheet, write_workbook
from quadrennium.models.errors import QuadError

COLUMNS = ["submission_id", "file_name", "year", "kind", "level", "rule", "source_row", "field", "value", "message"]
HOSTILE = [
    "<script>alert(1)</script>",
    "=1+1",
    "{=1+1}",
    "@SUM(A1)",
    "https://example.org",
    "<r>a & b</r>",
    "{{ 7*7 }}",
]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join(self.texts)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts += [data.strip()] if data.strip() else []


def finding(level="illegal", rule="unknown_code", row=2, value="X", count=1, message="Not a known code.", sent="s1"):
    field = None if value is None else "sex"
    values = [sent, "claims_2004.csv", 2004, "claims", level, rule, row, field, value, message]
    return dict(zip(COLUMNS, values, strict=True), count=count)


def report(folder, findings, files=(("s1", "claims_2004.csv", 1, 120, "accepted"),), title="Queries", **options):
    files = pd.DataFrame(files, columns=["submission_id", "file_name", "version", "rows", "status"])
    write_query_report(pd.DataFrame(findings, columns=[*COLUMNS, "count"]), files, title, folder, **options)
    return Page(folder / "queries.html"), openpyxl.load_workbook(folder / "queries.xlsx")


def table(sheet):
    rows = list(sheet.iter_rows(min_row=int(sheet.freeze_panes[1:]) - 1, values_only=True))
    return pd.DataFrame(rows[1:], columns=rows[0])


def test_queries_are_grouped_most_serious_first_with_true_counts(tmp_path):
    findings = [
        finding("warning", "extreme_age", 7),
        finding(row=None, value=None, count=4_000, message="4,000 more like these are not listed."),
        *(finding(row=row) for row in range(1001, 1, -1)),
        finding("suspect", "volume_jump", None, None, message="Lives doubled."),
    ]
    page, book = report(tmp_path, findings)
    assert "5,000 must be corrected, 1 probably wrong, 1 worth a look" in page.text
    assert "The workbook lists 950 more." in page.text
    assert page.text.index("Illegal:") < page.text.index("Lives doubled.") < page.text.index("Warning:")
    summary = table(book["Summary"])[["Query", "Count"]].to_numpy().tolist()
    assert summary == [["Unknown code", 5000], ["Volume jump", 1], ["Extreme age", 1]]
    assert table(book["Queries"])["Row"].tolist()[:1000] == list(range(2, 1002))
    assert table(book["Files"]).iloc[0].tolist() == ["claims_2004.csv", 1, 120, "accepted", 5000, 1, 1]

    report(tmp_path / "reversed", findings[::-1])
    for name in ("queries.html", "queries.xlsx"):
        assert (tmp_path / name).read_bytes() == (tmp_path / "reversed" / name).read_bytes()


def test_it_says_nothing_to_fix_only_when_that_is_so(tmp_path):
    page, book = report(tmp_path, [], simulated=True)
    assert "nothing to fix" in page.text
    assert "is simulated" in page.text
    assert all("is simulated" in sheet["A2"].value for sheet in book)
    page, _ = report(tmp_path, [], [("s1", "claims_2004.csv", None, None, "rejected")])
    assert "1 file was rejected" in page.text
    assert "nothing to fix" not in page.text
    assert "is simulated" not in page.text
    assert "No files have been received" in report(tmp_path, [], [])[0].text


def test_versions_of_one_file_are_told_apart(tmp_path):
    files = [("s1", "claims_2004.csv", 1, 9, "accepted"), ("s2", "claims_2004.csv", 2, 9, "rejected")]
    _, book = report(tmp_path, [finding(sent="s2")], files)
    assert table(book["Queries"])["File"].tolist() == ["claims_2004.csv (version 2)"]
    assert table(book["Files"])["Illegal"].tolist() == [0, 1]


@pytest.mark.parametrize("text", HOSTILE)
def test_hostile_text_stays_text(tmp_path, text):
    page, book = report(tmp_path, [finding(value=text, message=text)], [("s1", text, 1, 1, "rejected")], text)
    assert page.texts.count(text) == 7
    assert "script" not in page.tags
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.value == text]
    assert len(cells) == 8
    assert {(cell.data_type, cell.hyperlink) for cell in cells} == {("s", None)}


def test_control_characters_are_spelt_out_and_long_values_cut(tmp_path):
    page, book = report(tmp_path, [finding(value="a\x00\x1b\u202eb"), finding(row=3, value="x" * 100_000)])
    values = [r"a\x00\x1b\u202eb", "x" * 199 + "…"]
    assert table(book["Queries"])["Value"].tolist() == values
    assert set(values) <= set(page.texts)


def test_a_workbook_has_real_numbers_dates_and_blanks(tmp_path):
    frame = pd.DataFrame(
        {
            "ratio": [0.5, np.nan, np.inf],
            "count": pd.array([1, None, 10**17 + 1], dtype="Int64"),
            "born": pd.to_datetime(["1969-05-13", None, "1896-01-14"]),
            "mixed": [date(2004, 2, 29), Decimal("1.25"), True],
            "id": ["007", None, "1e3"],
        }
    )
    write_workbook(tmp_path / "a.xlsx", [Sheet("data", frame, formats={"ratio": "0.0%"})])
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx")["data"]
    assert list(sheet.values) == [
        tuple(frame.columns),
        (0.5, 1, datetime(1969, 5, 13), datetime(2004, 2, 29), "007"),
        (None, None, None, 1.25, None),
        ("inf", "100000000000000001", "1896-01-14", True, "1e3"),
    ]
    assert (sheet["A2"].number_format, sheet["C2"].number_format) == ("0.0%", "yyyy-mm-dd")


def test_contents_link_to_sheets_with_legal_distinct_names(tmp_path):
    names = ["A/E: 'all'", "contents", "x" * 40, "X" * 41, ""]
    write_workbook(tmp_path / "a.xlsx", [Sheet(name, pd.DataFrame({"a": [1]}), "T") for name in names], contents="All")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert book.sheetnames == ["Contents", "A E all", "contents 2", "x" * 31, "X" * 29 + " 2", "Sheet"]
    links = [cell.hyperlink.location for cell in book["Contents"]["A"] if cell.hyperlink]
    assert links == [f"'{name}'!A1" for name in book.sheetnames[1:]]


def test_rows_are_never_cut_off_silently(tmp_path):
    with pytest.raises(QuadError, match="more than a worksheet holds"):
        write_workbook(tmp_path / "a.xlsx", [Sheet("big", pd.DataFrame({"a": np.zeros(1_048_576)}))])
    (tmp_path / "b.xlsx").mkdir()
    with pytest.raises(QuadError, match="Cannot write"):
        write_workbook(tmp_path / "b.xlsx", [Sheet("small", pd.DataFrame({"a": [1]}))])


def test_a_setting_in_a_message_is_set_in_code_type(tmp_path):
    page, _ = report(tmp_path, [finding(message="Set `codes.<b>` under `[offices.A]`, and send it again.")])
    assert ("code" in page.tags, "b" in page.tags) == (True, False)
    assert "Set codes.<b> under [offices.A] , and" in page.text
