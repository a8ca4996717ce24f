"""A report as a web page, and as a workbook of the same tables."""

import base64
import hashlib
import json
from collections.abc import Iterator
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from jinja2 import Environment, FileSystemLoader, Template
from markupsafe import Markup, escape

from quadrennium.assets.reports.document import (
    STYLES,
    WITHHELD,
    Attachment,
    Block,
    Chart,
    Explorer,
    Few,
    Report,
    Table,
    shown,
)
from quadrennium.assets.reports.rendering.markdown import as_html
from quadrennium.assets.reports.rendering.queries import JINJA, SIMULATED
from quadrennium.assets.reports.rendering.spreadsheet import Sheet, visible, write_workbook

_HERE = Path(__file__).parent
_FEW = "Few claims"
_SHORT_NAME = 22
# The script's figures have seven decimal places.
_SCALE = 1e7


class Legend(NamedTuple):
    """What every page and workbook of a run says about itself."""

    simulated: bool
    few_claims: int


def write_page(report: Report, legend: Legend, folder: Path, *, has_workbook: bool) -> None:
    drawn: list[Any] = []

    def register(block: Chart | Explorer) -> int:
        drawn.append(_plain(block))
        return len(drawn) - 1

    def data() -> Markup:
        return Markup(json.dumps(drawn, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"))

    page = _template().render(
        report=report,
        simulated=SIMULATED if legend.simulated else "",
        few_claims=legend.few_claims,
        has_workbook=has_workbook,
        register=register,
        data=data,
    )
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "index.html").write_text(page, encoding="utf-8", newline="\n")
    for file in (block for block in report.blocks if isinstance(block, Attachment)):
        (folder / file.target).write_text(file.content, encoding="utf-8", newline="\n")


def write_results(report: Report, legend: Legend, folder: Path) -> None:
    notes = [text for text in (SIMULATED * legend.simulated, report.confidential) if text]
    sheets = [_sheet(number, table, notes) for number, table in _numbered(report)]
    title = f"{report.title}: {report.subtitle}" + (" (simulated data)" if legend.simulated else "")
    write_workbook(folder / "results.xlsx", sheets, contents=title)


def _numbered(report: Report) -> Iterator[tuple[str, Table]]:
    for chapter, section in enumerate(report.sections, 1):
        tables = [block for block in section.blocks if isinstance(block, Table)]
        yield from ((f"{chapter}.{number}", table) for number, table in enumerate(tables, 1))


def _sheet(number: str, table: Table, notes: list[str]) -> Sheet:
    headings, rows = list(table.columns), table.rows
    thin = [
        [name for name, cell in zip(table.columns, row, strict=True) if isinstance(cell, Few)] for row in table.rows
    ]
    if any(thin):
        headings, rows = [*headings, _FEW], [[*row, ", ".join(names)] for row, names in zip(rows, thin, strict=True)]
    frame = pd.DataFrame(np.array(rows, dtype=object), columns=pd.Index(headings, dtype=object), dtype=object)
    formats = {heading: STYLES[style].excel for heading, style in table.columns.items() if style != "text"}
    notes = [*notes, table.note] if table.note else notes
    return Sheet(f"{number} {table.title}", frame, f"Table {number}. {table.title}", notes, formats)


def _plain(value: Any) -> Any:
    """For the page's script. A figure that rests on few claims becomes a list of one."""
    if isinstance(value, float):
        number = round(value * _SCALE) / _SCALE
        return [number] if isinstance(value, Few) else number
    if isinstance(value, str):
        return visible(value)
    if value is None or isinstance(value, int):
        return value
    if isinstance(value, list | tuple):
        # Nearly every cell is a plain float, and a page has tens of thousands.
        return [round(item * _SCALE) / _SCALE if type(item) is float else _plain(item) for item in value]
    return {key: _plain(item) for key, item in (value if isinstance(value, dict) else vars(value)).items()}


def _body(table: Table) -> Markup:
    """The rows of a table. A loop in the template would take most of the time that the reports have."""
    shaded = [row[1:-1] if table.totals else row[1:] for i, row in enumerate(table.rows) if i not in table.totals]
    most = max((cell for row in shaded for cell in row if isinstance(cell, float)), default=0.0) if table.heat else 0.0
    lines = []
    widths = [
        "short" if all(len(cell) <= _SHORT_NAME for cell in cells if isinstance(cell, str)) else "long"
        for cells in zip(*table.rows, strict=True)
    ]
    for number, row in enumerate(table.rows):
        cells = [f'<th scope="row" class="{widths[0]}">{escape(visible(shown(row[0], "text")))}</th>']
        for column, (cell, style) in enumerate(zip(row[1:], list(table.columns.values())[1:], strict=True)):
            text, marks = shown(cell, style), ""
            if style == "text":
                marks = f' class="{widths[column + 1]}"'
            elif cell == WITHHELD:
                marks = ' class="withheld"'
            elif isinstance(cell, Few):
                marks = ' class="few"'
            elif cell is None and table.heat:
                text = ""
            elif most and isinstance(cell, float) and number not in table.totals and column < len(shaded[0]):
                marks = f' class="heat{min(6, int(7 * (max(cell, 0) / most) ** 0.5))}"'
            cells.append(f"<td{marks}>{escape(visible(text) if isinstance(cell, str) else text)}</td>")
        opening = '<tr class="total">' if number in table.totals else "<tr>"
        lines.append(f"{opening}{''.join(cells)}</tr>")
    return Markup("\n".join(lines))


def _side_by_side(blocks: list[Block]) -> list[tuple[bool, list[Block]]]:
    return [(half, list(run)) for half, run in groupby(blocks, lambda block: isinstance(block, Chart) and block.half)]


@cache
def _template() -> Template:
    environment = Environment(
        loader=FileSystemLoader(_HERE), finalize=lambda value: visible(value) if type(value) is str else value, **JINJA
    )
    environment.filters.update(body=_body, side_by_side=_side_by_side, markdown=as_html)
    for name, files in {"css": ["report.css"], "js": ["saving.js", "report.js"]}.items():
        text = "".join((_HERE / file).read_text(encoding="utf-8") for file in files)
        digest = base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
        environment.globals.update({name: Markup(text), f"{name}_hash": digest})
    return environment.get_template("report.html.j2")
