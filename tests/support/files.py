"""A clean CSV saved again in each form that offices send. Nothing here uses the product."""

import csv
import gzip
import io
from collections.abc import Callable
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
from openpyxl.utils.datetime import CALENDAR_MAC_1904

Table = list[list[Any]]
Edit = Callable[[Table], Table]
Form = Callable[[Path, Path], Path]

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
HEADINGS = {
    "policy_id": "Policy No.",
    "sex": "Gender",
    "smoker": "Smoker Status",
    "date_of_birth": "D.O.B.",
    "commencement_date": "Issue Date",
    "sum_assured": "Sum Insured (£)",
    "cause": "Cause of Claim",
    "settlement_date": "Date Settled",
}
CODES = {
    "male": "M",
    "female": "f",
    "non_smoker": "NS",
    "smoker": "S",
    "accelerated": "ACI",
    "stand_alone": "SCI",
    "heart_attack": "MI",
    "bancassurer": "Bancassurance",
}


def cells(applies: Callable[[str], bool], change: Callable[[str], Any], blanks: bool = False) -> Edit:
    """An edit to the cells below the headings that `applies` picks."""

    def edit(table: Table) -> Table:
        def changed(heading: str, cell: Any) -> Any:
            return change(cell) if applies(heading) and (cell == "") == blanks else cell

        return [table[0], *([changed(*pair) for pair in zip(table[0], row, strict=True)] for row in table[1:])]

    return edit


def dates(change: Callable[[date], Any]) -> Edit:
    return cells(lambda heading: "date" in heading, lambda cell: change(date.fromisoformat(cell)))


def amounts(change: Callable[[float], Any]) -> Edit:
    return cells(lambda heading: heading in ("sum_assured", "claim_amount"), lambda cell: change(float(cell)))


def codes(change: Callable[[str], str]) -> Edit:
    return cells(lambda heading: heading in ("sex", "smoker", "benefit_type", "sales_channel", "cause"), change)


def blanks(text: str) -> Edit:
    return cells(lambda heading: True, lambda cell: text, blanks=True)


def headings(change: Callable[[str], str]) -> Edit:
    return lambda table: [[change(heading) for heading in table[0]], *table[1:]]


def titled(table: Table) -> Table:
    return [["Critical illness return; confidential"], ["Prepared by", "Valuation"], [], *table]


def spaced(table: Table) -> Table:
    return [table[0], [], *table[1:2], [""] * len(table[0]), *table[2:], [], []]


def totalled(label: str) -> Edit:
    def edit(table: Table) -> Table:
        place = table[0].index("sum_assured")
        total: list[Any] = [label] + [""] * (len(table[0]) - 1)
        total[place] = sum(float(row[place]) for row in table[1:])
        return [*table, total]

    return edit


def widened(table: Table) -> Table:
    return [["Notes", *table[0], "Premium"], *(['Sí, "see file",\nthen ask', *row, "12.50"] for row in table[1:])]


def _edited(source: Path, edits: tuple[Edit, ...]) -> Table:
    with source.open(newline="", encoding="utf-8") as file:
        table: Table = list(csv.reader(file))
    for edit in edits:
        table = edit(table)
    return table


def text(*edits: Edit, suffix: str = ".csv", encoding: str = "utf-8", **dialect: Any) -> Form:
    def save(source: Path, folder: Path) -> Path:
        buffer = io.StringIO()
        csv.writer(buffer, **{"lineterminator": "\n"} | dialect).writerows(_edited(source, edits))
        content = buffer.getvalue().encode(encoding)
        target = folder / (source.stem + suffix)
        target.write_bytes(gzip.compress(content, mtime=0) if suffix.endswith(".gz") else content)
        return target

    return save


def workbook(*edits: Edit, cover: bool = False, mac: bool = False, margin: int = 0) -> Form:
    def save(source: Path, folder: Path) -> Path:
        book = openpyxl.Workbook()
        if mac:
            book.epoch = CALENDAR_MAC_1904
        sheet = book.active
        if cover:
            sheet.append(["Please see the next sheet"])
            sheet = book.create_sheet("Data")
        for number, row in enumerate(_edited(source, edits), 1 + margin):
            for place, cell in enumerate(row, 1 + margin):
                sheet.cell(number, place, None if cell == "" else cell)
        book.save(target := folder / f"{source.stem}.xlsx")
        return target

    return save


def parquet(*edits: Edit) -> Form:
    def save(source: Path, folder: Path) -> Path:
        names, *rows = _edited(source, edits)
        columns = {name: [None if row[place] == "" else row[place] for row in rows] for place, name in enumerate(names)}
        pq.write_table(pa.table(columns), target := folder / f"{source.stem}.parquet")
        return target

    return save


def _dated(pattern: str) -> Edit:
    return dates(lambda day: day.strftime(pattern.replace("%b", MONTHS[day.month - 1])))


_POUNDS = amounts(lambda amount: f"£{amount:,.2f}")
_CONTINENTAL = amounts(lambda amount: f"{amount:,.2f} €".translate(str.maketrans(",.", ".,")))
_USUAL_CODES = codes(lambda code: CODES.get(code, code))
_SYNONYMS = headings(lambda heading: HEADINGS.get(heading, heading))
_MIDNIGHT = dates(lambda day: datetime(day.year, day.month, day.day))

FORMS: dict[str, Form] = {
    "csv": text(),
    "tsv": text(suffix=".tsv", delimiter="\t"),
    "pipes": text(suffix=".txt", delimiter="|"),
    "all_quoted": text(quoting=csv.QUOTE_ALL),
    "padded": text(cells(lambda heading: True, lambda cell: f"  {cell} ")),
    "gzip": text(suffix=".csv.gz"),
    "xlsx_date_cells": workbook(_MIDNIGHT, amounts(float)),
    "xlsx_serial_numbers": workbook(dates(lambda day: (day - date(1899, 12, 30)).days), amounts(float)),
    "xlsx_1904_serial_numbers": workbook(dates(lambda day: (day - date(1904, 1, 1)).days), mac=True),
    "xlsx_text": workbook(_dated("%d/%m/%Y"), _POUNDS),
    "xlsx_second_sheet": workbook(totalled("Total"), _MIDNIGHT, amounts(float), titled, cover=True, margin=2),
    "parquet": parquet(dates(lambda day: day), amounts(float)),
    "parquet_timestamps": parquet(_MIDNIGHT, amounts(lambda amount: Decimal(f"{amount:.3f}"))),
    "parquet_text": parquet(),
    "utf8_bom": text(_POUNDS, encoding="utf-8-sig"),
    "utf16": text(_POUNDS, suffix=".txt", encoding="utf-16", delimiter="\t", lineterminator="\r\n"),
    "utf16_no_bom": text(encoding="utf-16-be"),
    "windows_1252": text(_POUNDS, encoding="cp1252"),
    "crlf": text(lineterminator="\r\n"),
    "cr": text(lineterminator="\r"),
    "semicolons_decimal_commas": text(_CONTINENTAL, delimiter=";"),
    "title_rows": text(titled),
    "blank_rows": text(spaced),
    "totals_row": text(totalled("Grand Total")),
    "unlabelled_totals_row": text(totalled("")),
    "headings_case_and_spacing": text(headings(lambda heading: f" {heading.replace('_', ' ').upper()} ")),
    "headings_reversed": text(lambda table: [row[::-1] for row in table]),
    "headings_synonyms": text(_SYNONYMS),
    "extra_columns": text(widened),
    "trailing_delimiter": text(lambda table: [table[0], *([*row, ""] for row in table[1:])]),
    "pounds": text(_POUNDS),
    "thousands": text(amounts(lambda amount: f"{amount:,.0f}" if amount.is_integer() else amount)),
    "null": text(blanks("NULL")),
    "n_a": text(blanks("N/A")),
    "dates_slashes": text(_dated("%d/%m/%Y")),
    "dates_month_first": text(_dated("%m/%d/%Y")),
    "dates_dots": text(_dated("%d.%m.%Y")),
    "dates_two_digit_years": text(_dated("%d-%b-%y")),
    "dates_sas": text(dates(lambda day: f"{day.day:02d}{MONTHS[day.month - 1].upper()}{day.year}")),
    "dates_yyyymmdd": text(_dated("%Y%m%d")),
    "dates_ddmmyyyy": text(_dated("%d%m%Y")),
    "dates_leading_zero_lost": text(dates(lambda day: int(day.strftime("%d%m%Y")))),
    "dates_iso_with_time": text(_dated("%Y-%m-%dT00:00:00")),
    "dates_with_time": text(_dated("%d/%m/%Y 14:30")),
    "codes_usual": text(_USUAL_CODES),
    "codes_in_words": text(codes(lambda code: code.replace("_", " ").title())),
    "codes_yes_no": text(codes(lambda code: {"smoker": "Y", "non_smoker": "N"}.get(code, code.upper()))),
    "everything_at_once": text(
        _CONTINENTAL,
        _dated("%d.%m.%Y"),
        _USUAL_CODES,
        blanks("NULL"),
        _SYNONYMS,
        widened,
        spaced,
        titled,
        suffix=".CSV.gz",
        encoding="cp1252",
        delimiter=";",
        lineterminator="\r\n",
    ),
}
