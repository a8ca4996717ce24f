"""Writes an office's data queries as a web page and a workbook."""

import re
from functools import cache
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template
from markupsafe import Markup, escape

from quadrennium.assets.reports.rendering.spreadsheet import Sheet, cells_of, visible, write_workbook
from quadrennium.assets.reports.words import ADVICE, count_by_level, queries_in_words, query_name
from quadrennium.expectations.findings import LEVELS

ROWS_ON_PAGE = 50
VALUE_LENGTH, MESSAGE_LENGTH = 200, 2000
JINJA: dict[str, Any] = {"autoescape": True, "undefined": StrictUndefined, "trim_blocks": True, "lstrip_blocks": True}

SIMULATED = "This data is simulated. It describes no real office or person."
NOTHING_TO_FIX = "There is nothing to fix. No check raised a query."
ROW_NUMBERS = "Row numbers are those of your own file, counting its header and any title or blank rows."
_HEADINGS = {
    "level": "Level",
    "query": "Query",
    "file": "File",
    "year": "Year",
    "source_row": "Row",
    "field": "Column",
    "value": "Value",
    "message": "What we found",
    "count": "Count",
}


class _Query:
    """One rule at one level, from its findings."""

    def __init__(self, found: list[dict[str, Any]]) -> None:
        self.level, self.rule, self.name = found[0]["level"], found[0]["rule"], found[0]["query"]
        self.count = sum(row["count"] for row in found)
        self.files = list(dict.fromkeys(row["file"] for row in found))
        # What is said of a whole file is never crowded off the page by another file's rows.
        numbered = [row for row in found if row["source_row"] is not None]
        left_off = {id(row) for row in numbered[ROWS_ON_PAGE:]}
        self.rows = [row for row in found if id(row) not in left_off]
        self.not_shown = self.count - sum(row["count"] for row in self.rows)
        # Set if every numbered row on the page has the same one.
        messages = {row["message"] for row in numbered[:ROWS_ON_PAGE] or self.rows}
        self.message = messages.pop() if len(messages) == 1 else None

    @property
    def whole_files(self) -> bool:
        """Whether the messages say it all, so that the page needs no columns for the row and its value."""
        return all(row["source_row"] is None and (row["value"] or "") in row["message"] for row in self.rows)


def write_query_report(
    findings: pd.DataFrame, files: pd.DataFrame, title: str, folder: Path, *, simulated: bool = False
) -> None:
    """Writes `queries.html` and `queries.xlsx` in `folder`.

    `findings` has `submission_id, file_name, year, kind, level, rule, source_row, field, value, message, count`,
    and `files` has `submission_id, file_name, version, rows, status`.
    """
    title = visible(title, VALUE_LENGTH)
    sent = _files(files)
    found = _findings(findings, {file["submission_id"]: file["label"] for file in sent})
    for file in sent:
        file["counts"] = count_by_level([row for row in found if row["submission_id"] == file["submission_id"]])
    queries = [_Query(list(rows)) for _, rows in groupby(found, itemgetter("level", "rule"))]
    verdict = _verdict(found, sent)

    folder.mkdir(parents=True, exist_ok=True)
    page = _template().render(
        title=title,
        simulated=SIMULATED if simulated else None,
        verdict=verdict,
        files=sent,
        queries=queries,
        advice=ADVICE,
        row_numbers=ROW_NUMBERS,
    )
    (folder / "queries.html").write_text(page, encoding="utf-8")
    write_workbook(folder / "queries.xlsx", _sheets(title, [SIMULATED] * simulated, verdict, queries, found, sent))


def _records(frame: pd.DataFrame, *whole_numbers: str) -> list[dict[str, Any]]:
    frame = frame.astype(dict.fromkeys(whole_numbers, "Int64"))
    return [dict(zip(frame.columns, row, strict=True)) for row in cells_of(frame).tolist()]


def _text(text: Any, limit: int = VALUE_LENGTH) -> str | None:
    return None if text is None else visible(str(text), limit)


def _files(files: pd.DataFrame) -> list[dict[str, Any]]:
    """A file's label carries its version only where its name alone would be ambiguous."""
    files = files.assign(repeated=files["file_name"].duplicated(keep=False))
    sent = _records(files.sort_values(["file_name", "version", "submission_id"]), "version", "rows")
    for file in sent:
        file["file_name"] = _text(file["file_name"])
        file["label"] = file["file_name"] + (f" (version {file['version']})" if file["repeated"] else "")
    return sent


def _findings(findings: pd.DataFrame, labels: dict[str, str]) -> list[dict[str, Any]]:
    found = _records(findings, "year", "source_row", "count")
    for row in found:
        row.update(
            query=query_name(row["rule"]),
            file=labels.get(row["submission_id"]) or _text(row["file_name"]),
            field=_text(row["field"]),
            value=_text(row["value"]),
            message=_text(row["message"], MESSAGE_LENGTH),
        )

    def order(row: dict[str, Any]) -> tuple[Any, ...]:
        # What is said of a whole file comes before its rows, and the count of unlisted rows after them.
        remainder = row["source_row"] is None and row["field"] is None and row["count"] > 1
        place = (row["file"], remainder, row["source_row"] or 0, row["year"] or 0)
        return (LEVELS.index(row["level"]), row["rule"], *place, *(row[n] or "" for n in ("field", "value", "message")))

    return sorted(found, key=order)


def _verdict(found: list[dict[str, Any]], sent: list[dict[str, Any]]) -> str:
    rejected = sum(file["status"] == "rejected" for file in sent)
    sentences = []
    if rejected:
        sentences.append(f"{rejected:,} {'file was' if rejected == 1 else 'files were'} rejected and cannot be used.")
    if parts := queries_in_words(found):
        sentences.append(f"Queries: {', '.join(parts)}.")
    return " ".join(sentences) or (NOTHING_TO_FIX if sent else "No files have been received.")


def _sheets(
    title: str,
    notes: list[str],
    verdict: str,
    queries: list[_Query],
    found: list[dict[str, Any]],
    sent: list[dict[str, Any]],
) -> list[Sheet]:
    summary = pd.DataFrame(
        [(query.level, ADVICE[query.level][0], query.name, query.count, ", ".join(query.files)) for query in queries],
        columns=["Level", "Meaning", "Query", "Count", "Files"],
    )
    listing = pd.DataFrame(found, columns=list(_HEADINGS)).rename(columns=_HEADINGS)
    files = pd.DataFrame(
        [(f["file_name"], f["version"], f["rows"], f["status"], *f["counts"].values()) for f in sent],
        columns=["File", "Version", "Rows", "Status", *map(str.capitalize, LEVELS)],
    )
    counts = dict.fromkeys(["Count", "Rows", *map(str.capitalize, LEVELS)], "#,##0")
    return [
        Sheet("Summary", summary, title, [*notes, verdict], counts),
        Sheet("Queries", listing, title, [*notes, ROW_NUMBERS], counts),
        Sheet("Files", files, title, notes, counts),
    ]


def _with_code(message: str | None) -> Markup:
    """What a message puts between backticks, such as a setting, is set in code type."""
    # As plain text, since `re` joins the pieces of a Markup by its own method, which would escape the tags.
    return Markup(re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(message or ""))))


@cache
def _template() -> Template:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent), finalize=lambda value: "" if value is None else value, **JINJA
    )
    environment.filters["thousands"] = lambda number: "" if number is None else f"{number:,}"
    environment.filters["with_code"] = _with_code
    return environment.get_template("queries.html.j2")
