"""Writes an office's data queries as a web page and a workbook."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template
from markupsafe import Markup, escape

from quadrennium.assets.reports.rendering.spreadsheet import Sheet, cells_of, visible, write_workbook
from quadrennium.assets.reports.words import ADVICE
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


@dataclass(frozen=True)
class _Query:
    """One rule at one level. `message` is set if every numbered row on the page has the same one."""

    level: str
    rule: str
    name: str
    count: int
    files: list[str]
    rows: list[dict[str, Any]]
    message: str | None

    @property
    def whole_files(self) -> bool:
        """Whether the messages say it all, so that the page needs no columns for the row and its value."""
        return all(row["source_row"] is None and (row["value"] or "") in row["message"] for row in self.rows)

    @property
    def not_shown(self) -> int:
        return self.count - sum(int(row["count"]) for row in self.rows)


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
        file["counts"] = _counts([row for row in found if row["submission_id"] == file["submission_id"]])
    queries = _queries(found)
    verdict = _verdict(_counts(found), sent)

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


def _records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    return [dict(zip(frame.columns, row, strict=True)) for row in cells_of(frame).tolist()]


def _whole(number: Any) -> int | None:
    return None if number is None else int(number)


def _text(text: Any, limit: int = VALUE_LENGTH) -> str | None:
    return None if text is None else visible(str(text), limit)


def _files(files: pd.DataFrame) -> list[dict[str, Any]]:
    """A file's label carries its version only where its name alone would be ambiguous."""
    files = files.assign(repeated=files["file_name"].duplicated(keep=False))
    sent = _records(files.sort_values(["file_name", "version", "submission_id"]))
    for file in sent:
        file.update(file_name=_text(file["file_name"]), version=_whole(file["version"]), rows=_whole(file["rows"]))
        file["label"] = file["file_name"] + (f" (version {file['version']})" if file["repeated"] else "")
    return sent


def _findings(findings: pd.DataFrame, labels: dict[str, str]) -> list[dict[str, Any]]:
    found = _records(findings)
    for row in found:
        row.update(
            query=row["rule"].replace("_", " ").capitalize(),
            file=labels.get(row["submission_id"]) or _text(row["file_name"]),
            year=_whole(row["year"]),
            source_row=_whole(row["source_row"]),
            field=_text(row["field"]),
            value=_text(row["value"]),
            message=_text(row["message"], MESSAGE_LENGTH),
            count=int(row["count"]),
        )

    def order(row: dict[str, Any]) -> tuple[Any, ...]:
        # What is said of a whole file comes before its rows, and the count of unlisted rows after them.
        remainder = row["source_row"] is None and row["field"] is None and row["count"] > 1
        place = (row["file"], remainder, row["source_row"] or 0, row["year"] or 0)
        return (LEVELS.index(row["level"]), row["rule"], *place, *(row[n] or "" for n in ("field", "value", "message")))

    return sorted(found, key=order)


def _counts(found: list[dict[str, Any]]) -> dict[str, int]:
    return {level: sum(row["count"] for row in found if row["level"] == level) for level in LEVELS}


def _queries(found: list[dict[str, Any]]) -> list[_Query]:
    by_rule: dict[tuple[str, str], list[dict[str, Any]]] = {}
    for row in found:
        by_rule.setdefault((row["level"], row["rule"]), []).append(row)
    queries = []
    for (level, rule), rows in by_rule.items():
        # What is said of a whole file is never crowded off the page by another file's rows.
        listed = [row for row in rows if row["source_row"] is not None]
        hidden = {id(row) for row in listed[ROWS_ON_PAGE:]}
        shown = [row for row in rows if id(row) not in hidden]
        messages = {row["message"] for row in listed[:ROWS_ON_PAGE] or shown}
        queries.append(
            _Query(
                level=level,
                rule=rule,
                name=rows[0]["query"],
                count=sum(row["count"] for row in rows),
                files=list(dict.fromkeys(row["file"] for row in rows)),
                rows=shown,
                message=messages.pop() if len(messages) == 1 else None,
            )
        )
    return queries


def _verdict(counts: dict[str, int], sent: list[dict[str, Any]]) -> str:
    rejected = sum(file["status"] == "rejected" for file in sent)
    sentences = []
    if rejected:
        sentences.append(f"{rejected:,} {'file was' if rejected == 1 else 'files were'} rejected and cannot be used.")
    if parts := [f"{counts[level]:,} {ADVICE[level][0].lower()}" for level in LEVELS if counts[level]]:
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
    return Markup(re.sub("`([^`]+)`", r"<code>\1</code>", escape(message or "")))


@cache
def _template() -> Template:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent), finalize=lambda value: "" if value is None else value, **JINJA
    )
    environment.filters["thousands"] = lambda number: "" if number is None else f"{number:,}"
    environment.filters["with_code"] = _with_code
    return environment.get_template("queries.html.j2")
