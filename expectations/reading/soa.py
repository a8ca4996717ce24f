"""The Society of Actuaries' two table formats, XTbML and its CSV twin.

Each holds an ultimate table by age, which may follow a select table by age and duration.
"""

import csv
import io
import re
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd
from defusedxml import DefusedXmlException, ElementTree

from quadrennium.expectations.reading.codes import heading_key
from quadrennium.expectations.reading.grid import Grid, Refusal, quoted
from quadrennium.expectations.reading.numbers import number_readings
from quadrennium.expectations.reading.packing import limited
from quadrennium.expectations.reading.small import ULTIMATE, fault
from quadrennium.expectations.reading.text import TextFile, TextGrid
from quadrennium.models.tables import OLDEST

MAX_SOA_BYTES = 20 * 2**20


@dataclass
class _Part:
    """One of a file's tables."""

    axes: list[str] = field(default_factory=list)
    scaling: str = "0"
    # The row of the file (0 in XML), the age, the column and the rate, as written.
    cells: list[tuple[int, str, str, str]] = field(default_factory=list)


def is_xtbml(path: Path, encoding: str | None) -> bool:
    try:
        start = next(TextFile(path, encoding).utf8(4096), b"")
    except Refusal:
        return False
    return start.lstrip().startswith(b"<") and b"<XTbML" in start


def read_xtbml(path: Path, encoding: str | None) -> tuple[pd.DataFrame, list[str]]:
    """The rates, and the table's name and description."""
    try:
        # Decoded already, so whatever encoding it declares no longer holds.
        root = ElementTree.fromstring(
            re.sub(r"^\s*<\?xml[^>]*>", "", _whole(TextFile(path, encoding))), forbid_dtd=True
        )
    except (SyntaxError, DefusedXmlException) as error:
        raise Refusal("unreadable_file", f"The XML cannot be read ({quoted(str(error))}). Download it again.") from None
    parts = []
    for table in root.iterfind("{*}Table"):
        axes = [axis.findtext("{*}AxisName") or axis.attrib.get("id", "") for axis in table.iterfind(".//{*}AxisDef")]
        part = _Part(axes, table.findtext(".//{*}ScalingFactor") or "0")
        for axis in table.iterfind("{*}Values/{*}Axis"):
            for y in axis.iterfind(".//{*}Y"):
                age, column = (axis.attrib["t"], y.get("t", "")) if "t" in axis.attrib else (y.get("t", ""), "1")
                part.cells.append((0, age, column, y.text or ""))
        parts.append(part)
    return _rates(parts), [root.findtext(f".//{{*}}{tag}") or "" for tag in ("TableName", "TableDescription")]


def soa_csv_grid(grids: list[Grid]) -> TextGrid | None:
    texts = (grid for grid in grids if isinstance(grid, TextGrid))
    return next((grid for grid in texts if any(len(row) > 1 and _is_corner(row[0]) for row in grid.head)), None)


def read_soa_csv(grid: TextGrid) -> tuple[pd.DataFrame, list[str]]:
    """The rates, and the table's name and description."""
    parts: list[_Part] = []
    about = []
    part, columns = _Part(), None
    try:
        rows = list(csv.reader(io.StringIO(_whole(grid.text), newline=None), delimiter=grid.delimiter))
    except csv.Error:
        raise Refusal("unreadable_file", 'A quotation mark (") is not closed. Download the table again.') from None
    for number, row in enumerate(rows, 1):
        label, *values = [cell.strip() for cell in row] or [""]
        if not label and not any(values):
            continue
        if columns is not None and not (label.endswith(":") or heading_key(label) == "table" or _is_corner(label)):
            if any(values[len(columns) :]):
                raise fault(number, "rate", "there are more rates than columns. Correct the row.")
            part.cells += [(number, label, column, value) for column, value in zip(columns, values, strict=False)]
            continue
        if columns is not None:
            part, columns = _Part(), None
        if _is_corner(label):
            columns = [value for value in values if value]
            parts.append(part)
        elif heading_key(label) == "scalingfactor":
            part.scaling = "".join(values)
        elif label.endswith("AxisName:"):
            part.axes = [value for value in values if value]
        elif heading_key(label) in ("tablename", "tabledescription"):
            about.append(" ".join(values).strip())
    return _rates(parts), about


def _is_corner(text: str) -> bool:
    return text.strip().lower() == "row\\column"


def _whole(text: TextFile) -> str:
    return b"".join(limited(text.utf8(2**22), "The table", MAX_SOA_BYTES)).decode()


def _rates(parts: list[_Part]) -> pd.DataFrame:
    """`age, duration, rate`, with the ages as written and the ultimate table's duration as `ULTIMATE`."""
    frames = [_frame(part) for part in parts]
    widths = [frame["duration"].nunique() for frame in frames]
    # A one-year select table has one column, like an ultimate table, but says that it is by duration.
    select_first = len(parts) == 2 and widths[1] == 1 and (widths[0] > 1 or len(parts[0].axes) == 2)
    if widths == [1]:
        return frames[0].drop(columns="duration")
    if not select_first:
        problem = "The file is not one ultimate table, or a select table and then its ultimate."
        raise Refusal("bad_table", problem + " Copy the rates that you need into columns `age`, `duration` and `rate`.")
    select, ultimate = frames
    # Columns are policy years from 1, or, in some Canadian tables, durations from 0.
    select["duration"] -= min(select["duration"].min(), 1)
    return pd.concat([select, ultimate.assign(duration=ULTIMATE)])


def _frame(part: _Part) -> pd.DataFrame:
    if [heading_key(axis) for axis in part.axes] not in ([], ["age"], ["age", "duration"]):
        problem = f"The table is by {' and '.join(map(quoted, part.axes))}, not by age, or by age and duration."
        raise Refusal("bad_table", problem + " Choose a table of rates by age.")
    if 0 not in number_readings(part.scaling or "0"):
        problem = f"The table has a scaling factor of {quoted(part.scaling)}, and only 0 is read."
        raise Refusal("bad_table", problem + " Copy its rates, unscaled, into columns `age` and `rate`.")
    rows, rates = [], []
    for row, age, column, text in part.cells:
        if not text.strip():
            continue
        if not all(re.fullmatch(r"[0-9]{1,3}", label.strip()) and int(label) <= OLDEST for label in (age, column)):
            problem = f"age {quoted(age)} and column {quoted(column)} must be whole numbers up to {OLDEST}."
            raise fault(row, "age", problem)
        # A spreadsheet may have saved the file again with decimal commas. No rate has thousands.
        rate = number_readings(text)["," in text]
        if rate is None:
            raise fault(row, f"the rate at age {age}", f"{quoted(text)} is not a number. Correct it.")
        rows.append(row)
        rates.append((int(age), int(column), rate))
    return pd.DataFrame(rates, index=rows, columns=["age", "duration", "rate"])
