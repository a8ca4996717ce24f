"""xls, ods, zip and fixed-width text, their limits, and the formats that are refused by name."""

import bz2
import gzip
import zipfile
from datetime import date

import pandas as pd
import pytest
from support.examining import CASES, LIFE, WORKED_CASE, examined, lives, typed
from support.workbooks import ods, ods_row, sheet, xlsx, zipped

from quadrennium.expectations.reading import grid
from quadrennium.expectations.settings import Checks

XLS = CASES.parent / "mac_dates_and_an_error.xls"
EMPTY = '<table:table-cell table:number-columns-repeated="{}"/>'
POSITIONS = {
    "policy_id": [1, 4],
    "sex": [5, 5],
    "date_of_birth": [6, 13],
    "commencement_date": [14, 21],
    "sum_assured": [25, 33],
}


def test_an_xls_keeps_its_dates_numbers_and_errors(tmp_path):
    outcome = examined(tmp_path, XLS, checks=Checks(tolerated_share=0.5))
    assert [(each.source_row, each.value) for each in outcome.examination.findings] == [(4, "#REF!")]
    names = ("policy_id", "date_of_birth", "commencement_date", "sum_assured", "rated")
    assert [outcome.column(name)[0] for name in names] == ["102", date(1969, 5, 13), date(1999, 10, 4), 1234.567, True]


def test_an_ods_with_repeats_comments_and_errors(tmp_path):
    life = list(LIFE.values())[:-1]
    amount = '<table:table-cell office:value-type="float" office:value="{}">{}<text:p>{}</text:p></table:table-cell>'
    comment = "<office:annotation><text:p>#Check this</text:p></office:annotation>"
    content = ods(
        ods_row([EMPTY.format(16_384)], 2),
        ods_row([EMPTY.format(2), *LIFE]),
        ods_row([EMPTY.format(2), *life, amount.format(7500.125, comment, "7.500"), EMPTY.format(16_000)], 2),
        ods_row([EMPTY.format(2), *life, amount.format(0, "", "#DIV/0!")]),
        ods_row([EMPTY.format(16_384)], 1_048_000),
    )
    assert examined(tmp_path, content).found == [("illegal", "not_a_number", 6), ("suspect", "duplicate", 5)]


@pytest.mark.parametrize("inner", [lives({}).encode("utf-16"), xlsx(Data=sheet({}))], ids=["text", "xlsx"])
def test_a_zip_of_one_file(tmp_path, inner):
    content = zipped({"export/": "", "export/lives": inner, "__MACOSX/export/._lives": "x", "export/.DS_Store": "x"})
    assert examined(tmp_path, content, "inforce_2005.csv.zip").column("date_of_birth") == [date(1969, 5, 13)]


def test_a_blank_in_fixed_width_text_stays_in_its_column(tmp_path):
    outcome = examined(tmp_path, CASES / "files/fixed_width_with_blank/claims_2005.txt", "claims_2005.txt")
    assert (outcome.found, outcome.column("diagnosis_date")) == ([], [date(2005, 1, 3), None])
    assert outcome.column("settlement_date") == [date(2005, 6, 1), date(2005, 8, 9)]


@pytest.mark.parametrize("justify", [str.ljust, str.rjust, str.center, "pandas", "spaces"])
def test_columns_aligned_in_any_way_read_as_the_csv(tmp_path, justify):
    source = WORKED_CASE / "inbox/ASH/claims_2005.csv"
    frame = pd.read_csv(source, dtype=str).fillna("")
    if justify == "pandas":
        text = frame.to_string(index=False)
    elif justify == "spaces":
        text = frame.replace("", "NULL").to_csv(sep=" ", index=False)
    else:
        rows = [[cell.replace("_", " ") for cell in row] for row in [frame.columns, *frame.to_numpy()]]
        text = "\n".join("".join(justify(cell, 22) for cell in row).rstrip() for row in rows)
    (tmp_path / "claims_2005.txt").write_text(text)
    assert typed(tmp_path / "claims_2005.txt") == typed(source)


def test_a_printed_report_with_pages(tmp_path):
    page = (
        "\fIn-force listing at 01/01/2005     Page {0}\n\n"
        "Policy No  Sex  Date of birth  Start date  Benefit        Sum assured\n"
        "---------  ---  -------------  ----------  -------------  -----------\n"
        "P{0}         M    13/05/1969     04/10/1999  Stand alone         50,000\n"
    )
    outcome = examined(tmp_path, page.format(1) + page.format(2) + "\n(3 rows affected)\n")
    assert (outcome.found, outcome.column("sum_assured")) == ([("suspect", "total_disagrees", 12)], [50_000] * 2)


def test_a_row_that_has_slipped_is_not_guessed_at(tmp_path):
    lines = ["".join(cell.ljust(19) for cell in row) for row in sheet(*[{}] * 9)]
    lines[-1] = lines[-1].replace("accelerated", "accelerated_critical_illness")
    assert examined(tmp_path, "\n".join(lines)).found == [("illegal", "malformed_row", 10)]


def test_fixed_width_by_position(tmp_path):
    content = "HDR20050101\nP001M1969051319991004xxx000050000\nP002F1970011520000229xxx\nTRL000000003\n"
    assert "`positions`" in examined(tmp_path, content).refusal("missing_column")
    mapping = {"positions": {"inforce": POSITIONS}, "constants": {"benefit_type": "life"}}
    outcome = examined(tmp_path, content, **mapping)
    assert (outcome.column("source_row"), outcome.column("sum_assured")) == ([2, 3], [50_000, None])
    assert outcome.column("commencement_date") == [date(1999, 10, 4), date(2000, 2, 29)]
    assert ("suspect", "total_disagrees", 4) in outcome.found
    cut_short = examined(tmp_path, "P001M1969051319991004xxx0000500", **mapping)
    assert cut_short.found == [("illegal", "malformed_row", 1)]
    mainframe = content.replace("\n", "\x85").encode("cp037")
    assert "EBCDIC" in examined(tmp_path, mainframe, **mapping).refusal("unreadable_file")
    assert examined(tmp_path, mainframe, encoding="cp037", **mapping).column("sex") == ["male", "female"]


def _with_password(content):
    flags = content.index(b"PK\x01\x02") + 8
    return content[:flags] + b"\x01" + content[flags + 1 :]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (zipped({"a.csv": "", "b.csv": ""}), '2 files, "a.csv", "b.csv"'),
        (zipped({}), "empty zip"),
        (zipped({"a.zip": zipped({"a.csv": "x"})}), "packed twice"),
        (zipped({"a.csv": lives({})}, zipfile.ZIP_BZIP2), "other than Deflate"),
        (_with_password(zipped({"a.csv": lives({})})), "password"),
        (zipped({"a.csv": lives({})}, zipfile.ZIP_STORED).replace(b"50000", b"60000"), "damaged"),
        (zipped({"xl/workbook.bin": ""}), "xlsb"),
        (zipped({"[Content_Types].xml": "", "word/document.xml": ""}), "not a workbook"),
        (zipped({"content.xml": "<a><b></a>"}), "damaged"),
        (zipped({"content.xml": "x", "META-INF/manifest.xml": "<encryption-data/>"}), "password"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
        (XLS.read_bytes()[:2000], "cut short"),
        (b"<html><table><tr><td>sex</td></tr></table></html>", "web page"),
        (b'<?xml version="1.0"?>\n<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet">', "in XML"),
        (b'[\n {"sex": "M"}]', "JSON"),
        (bz2.compress(b"sex"), "bzip2"),
        (gzip.compress(bytes(257) + b"ustar\0"), "tar archive"),
        (b"SQLite format 3\0", "database"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_form_that_is_refused_is_named(tmp_path, content, words):
    assert words in examined(tmp_path, content).refusal("unreadable_file")


def test_the_new_formats_have_limits(tmp_path, monkeypatch):
    wide = '<table:table-cell table:number-columns-repeated="999999999"><text:p>x</text:p></table:table-cell>'
    for bomb in (ods(ods_row(["x"], 10**12)), ods(ods_row([wide])), ods(ods_row([""], 10**9), ods_row(["x"]))):
        assert "5,000,000 cells" in examined(tmp_path, bomb).refusal("limit_exceeded")
    long_text = ods(ods_row(LIFE), ods_row(["x" * 100_000] * 6, 1000))
    assert "text in a stretch" in examined(tmp_path, long_text).refusal("limit_exceeded")
    monkeypatch.setattr(grid, "MAX_PLAIN_WORKBOOK_CELLS", 20)
    assert "20 cells" in examined(tmp_path, XLS).refusal("limit_exceeded")
    monkeypatch.setattr(grid, "MAX_HELD_BYTES", 1000)
    assert "inside a zip" in examined(tmp_path, zipped({"a": xlsx(Data=sheet({}))})).refusal("limit_exceeded")
    monkeypatch.setattr(grid, "MAX_BYTES", 10_000)
    assert "unpacked" in examined(tmp_path, zipped({"a": lives(*[{}] * 500)})).refusal("limit_exceeded")
