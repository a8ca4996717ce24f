"""What disclosure hands to rendering. Each table is built once, and both the page and the workbook show it."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple

import pandas as pd

WITHHELD = "withheld"
# Of the rates in the exported tables.
RATE_DECIMALS = 6
Cell = float | str | None


class Few(float):
    """A figure that rests on few claims."""


class Style(NamedTuple):
    text: Callable[[float], str]
    excel: str
    # Of the figure itself, so a whole percentage has two.
    decimals: int


STYLES = {
    "text": Style("{:g}".format, "General", 3),
    "count": Style("{:,.0f}".format, "#,##0", 0),
    "thousands": Style(lambda value: f"{value / 1000:,.0f}", "#,##0,", -3),
    "tenths": Style("{:,.1f}".format, "#,##0.0", 1),
    "ratio": Style("{:,.2f}".format, "#,##0.00", 2),
    "factor": Style("{:,.3f}".format, "#,##0.000", 3),
    "rate": Style("{:.5f}".format, "0.00000", 5),
    "percent": Style("{:,.0%}".format, "0%", 2),
    "share": Style("{:,.1%}".format, "0.0%", 3),
    "p": Style(lambda value: "<0.001" if value < 0.001 else f"{value:.3f}", "0.000", 3),
}


def figure(value: Any, *, hidden: bool = False, few: bool = False) -> Cell:
    """A value from a mart as a cell. One that is hidden goes no further than this."""
    if hidden:
        return WITHHELD
    if value is None or isinstance(value, str):
        return value
    if not math.isfinite(value):
        return None
    return Few(value) if few else float(value)


def figures(row: Mapping[str, Any], *names: str, hidden: bool = False, few: bool = False) -> list[Cell]:
    """Cells from a mart's row. `few` marks the first, which the others qualify."""
    return [figure(row[name], hidden=hidden, few=few and name == names[0]) for name in names]


def is_number(cell: Cell) -> bool:
    return isinstance(cell, int | float)


def shown(cell: Cell, style: str) -> str:
    if cell is None or isinstance(cell, str):
        return "–" if cell is None else cell
    text = STYLES[style].text(cell)
    return text.replace("-", "−" if text.strip("-0.%") else "")


@dataclass
class Table:
    """`columns` gives each heading a style. `totals` are the positions of rows, and `heat` shades cells by size."""

    title: str
    columns: dict[str, str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    totals: Collection[int] = ()
    heat: bool = False
    place: Literal["page", "folded", "workbook"] = "page"
    kind = "table"

    def __post_init__(self) -> None:
        kept = [any(row[i] is not None for row in self.rows) for i in range(len(self.columns))]
        self.columns = dict(column for column, keep in zip(self.columns.items(), kept, strict=True) if keep)
        self.rows = [[cell for cell, keep in zip(row, kept, strict=True) if keep] for row in self.rows]

    def __bool__(self) -> bool:
        return len(self.columns) > 1

    def __getitem__(self, heading: str) -> list[Cell]:
        place = list(self.columns).index(heading) if heading in self.columns else None
        return [None if place is None else row[place] for row in self.rows]

    @property
    def all_withheld(self) -> bool:
        cells = [cell for heading, style in self.columns.items() if style != "text" for cell in self[heading]]
        return WITHHELD in cells and not any(map(is_number, cells))


# The colour of a series that stands for no level.
GREY = 7


@dataclass
class Series:
    """`x` is left out where the chart has categories. Series of the same `colour` belong together."""

    name: str
    mark: Literal["line", "dashes", "points", "bars"]
    y: Sequence[Cell]
    x: Sequence[Cell] | None = None
    lower: Sequence[Cell] | None = None
    upper: Sequence[Cell] | None = None
    labels: Sequence[Cell] | None = None
    colour: int | None = None


@dataclass
class Chart:
    """Drawn by report.js. Categories run down the side if `sideways`. Bars are stacked."""

    title: str
    x_label: str
    y_label: str
    style: str
    series: Sequence[Series]
    categories: Sequence[Cell] | None = None
    reference: float | None = None
    log: bool = False
    sideways: bool = False
    ordered_colours: bool = False
    whole_limits: bool = False
    half: bool = False
    note: str = ""
    kind = "chart"

    def __post_init__(self) -> None:
        self.series = [series for series in self.series if any(map(self._can_show, series.y))]

    def _can_show(self, cell: Cell) -> bool:
        return isinstance(cell, int | float) and (cell > 0 or not self.log)

    def __bool__(self) -> bool:
        return bool(self.series)


@dataclass
class Explorer:
    """Actual over expected for the reader to cut, by `business|factor|basis|measure`. `gaps` explain absent rows."""

    choices: dict[str, list[str]]
    start: dict[str, int]
    columns: dict[str, str]
    tables: dict[str, list[list[Cell]]]
    gaps: dict[str, str]
    kind = "explorer"

    def __bool__(self) -> bool:
        return any(is_number(cell) for rows in self.tables.values() for row in rows for cell in row)


@dataclass
class Text:
    text: str
    kind: Literal["text", "heading", "remark"] = "text"


@dataclass
class Points:
    points: Sequence[str]
    kind = "points"

    def __bool__(self) -> bool:
        return bool(self.points)


@dataclass
class Link:
    text: str
    target: str
    kind = "link"


@dataclass
class Attachment:
    """A link to a file of `content`, which is written beside the page."""

    text: str
    target: str
    content: str
    kind = "link"


@dataclass
class Commentary:
    """The user's own text."""

    markdown: str
    kind = "commentary"


Block = Table | Chart | Explorer | Text | Points | Link | Attachment | Commentary


class Section:
    """Empty blocks are dropped."""

    def __init__(self, title: str, blocks: Iterable[Block | None]) -> None:
        self.title, self.blocks = title, [block for block in blocks if block]


@dataclass
class Report:
    title: str
    subtitle: str
    sections: list[Section]
    confidential: str = ""
    headlines: list[tuple[str, str]] = field(default_factory=list)

    @property
    def blocks(self) -> list[Block]:
        return [block for section in self.sections for block in section.blocks]


class Bundle(NamedTuple):
    """All that one reader is given. `path` is within the reports."""

    path: Path
    report: Report
    has_workbook: bool = True
    rates: pd.DataFrame | None = None
