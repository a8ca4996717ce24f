"""A file of triangles, long or wide, as one row for each line, origin and development."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from quadrennium.expectations.reading.codes import heading_key, is_blank
from quadrennium.expectations.reading.dates import date_readings
from quadrennium.expectations.reading.grid import Grid, Refusal, quoted
from quadrennium.expectations.reading.numbers import number_readings
from quadrennium.expectations.reading.payments import by_month, lists_payments
from quadrennium.expectations.reading.records import Records, find_records, recogniser
from quadrennium.expectations.reading.small import SmallTable, fault, first_of, refuse_repeats, titles
from quadrennium.models.development.periods import calendar_periods, out_of_form, week_days

CELL = ["origin", "development"]

_PERIODS = ("year", "yr", "half year", "quarter", "qtr", "month", "period", "date")


def _each_period(*events: str) -> str:
    return ", ".join(f"{event} {period}, {period} of {event}" for event in events for period in _PERIODS)


# The headings of each field, the surest first: a file may give a lag beside a calendar year, or several dates.
_HEADINGS = [
    recogniser(synonyms)
    for synonyms in (
        {"origin": _each_period("origin"), "development": "development lag, dev lag, lag, dev"},
        {
            "origin": "ay, " + _each_period("accident", "diagnosis", "loss", "occurrence", "incident", "incurral"),
            "development": _each_period("development", "dev"),
        },
        {
            "origin": "uy, uwy, cohort, " + _each_period("underwriting", "uw", "policy"),
            "development": "valuation, as at, as of, " + _each_period("valuation", "evaluation", "calendar"),
        },
        {"origin": "year", "development": "delay, age, maturity, " + _each_period("payment", "settlement")},
    )
]
_NUMBERED = re.compile(
    r"(?:(?:development|dev|lag|year|yr|quarter|month|period|dy|[dmqxy])[ _.]*){0,2}"
    r"(?P<number>\d{1,4})(?:[.,]0+)? ?(?:m|mos?|mths?|months?|y|yrs?|years?)?",
    re.ASCII | re.IGNORECASE,
)
_CUMULATIVE = re.compile(r"(?<![a-z])(a?c?cumul|cum(?![a-z])|cum(paid|inc|loss|claim|rep))|to[ _]date")
_INCREMENTAL = re.compile(r"increment|(non|not)[-_ ]?cum|(?<![a-z])incr(?![a-z])")
_USUAL_VALUES = ("value", "values", "claims", "amount")
_TOTALS = ("total", "grandtotal", "all")
_SERIAL_DATES = frozenset(range(25_569, 55_000))
# The last date that a two-digit year can stand for.
_LATEST = date(2069, 12, 31)


@dataclass
class Triangles:
    """`cells` has `origin, development, value`, and the columns that are the keys of `lines`."""

    cells: pd.DataFrame
    # The heading of each column that tells one triangle from another.
    lines: dict[str, str]
    # What a heading or title says of the values, and its words.
    cumulative: bool | None = None
    said: str = ""
    # Whether single payments were added up.
    by_month: bool = False
    # Whether some cell adds up fewer parts of the business than an earlier one of its origin, or more.
    parts_vary: bool = False
    notes: list[str] = field(default_factory=list)


def triangles_in(
    grids: list[Grid], value: str | None, by: Sequence[str], decimal: str | None, valued: date | None = None
) -> Triangles:
    records = _find_triangle(grids)
    lines = {f"line {place}": place for place in _line_columns(records, by)}
    records.places |= lines
    if "development" in records.places:
        records.places["value"] = _value_column(records, value)
        cells = SmallTable.read(records, ["development"], ["value"], decimal).frame
        heading = records.headings[records.places["value"]]
    elif value is not None:
        raise Refusal("bad_setting", "The triangle has a column for each development period, so leave out --value.")
    else:
        cells, heading = _read_wide(records, decimal), records.headings[records.places["origin"]]
    for name in lines:
        cells = _with_lines(cells, name)
    triangles = Triangles(_with_periods(cells), {name: records.headings[p] for name, p in lines.items()})
    triangles.cumulative, triangles.said = _what_is_said([heading, *titles(records)])
    if lists_payments(triangles.cells, [*lines, *CELL]) and not triangles.cumulative:
        triangles.cells, triangles.notes = by_month(triangles.cells, list(lines), valued)
        triangles.cumulative, triangles.by_month = False, True
    elif valued:
        problem = (
            "--valuation-date is for single payments, dated to the day. A triangle is valued at its last diagonal."
        )
        raise Refusal("bad_setting", f"{problem} Leave the option out.")
    elif triangles.cells.duplicated([*lines, *CELL]).any():
        _add_up_parts(triangles, records, decimal)
    if "value" not in records.places and (unread := _figures(records)):
        triangles.notes.append(f"Not read, as not a development period: {_headings(records, unread)}.")
    triangles.cells = triangles.cells[[*CELL, "value", *lines]].reset_index(drop=True)
    return triangles


def _recognise(heading: str) -> tuple[str, int] | None:
    for doubt, recognise in enumerate(_HEADINGS):
        if found := recognise(heading):
            return found[0], 3 * doubt + found[1]
    return None


def _is_period(heading: str) -> bool:
    text = heading.strip()[:80]
    return bool(_NUMBERED.fullmatch(text) or _is_calendar([text]) or any(date_readings(text, _LATEST)))


def _is_calendar(labels: Collection[str]) -> bool:
    return bool(calendar_periods(labels) or week_days(labels))


def _find_triangle(grids: list[Grid]) -> Records:
    try:
        return find_records(grids, _recognise, CELL, None)
    except Refusal as refusal:
        wide = [found for grid in grids if (found := _wide_records(grid))]
        if refusal.rule != "missing_column" or not wide:
            raise
    if len(sheets := [table.grid.sheet for table in wide if table.grid.sheet]) > 1:
        problem = f"Sheets {', '.join(map(quoted, sheets))} each hold a triangle. Choose one."
        raise Refusal("ambiguous_sheet", problem, "`sheet`")
    return max(wide, key=lambda table: len(table.places))


def _wide_records(grid: Grid) -> Records | None:
    """The first row that is headed by periods. The column before them is the origin, unless another is named so."""
    for header, row in enumerate(grid.head):
        periods = [place for place, cell in enumerate(row) if _is_period(cell)]
        if len(periods) < 2:
            continue
        named = [place for place, cell in enumerate(row) if (_recognise(cell) or ("",))[0] == "origin"]
        numbers = [number for place in periods if isinstance(number := _period(row[place]), int)]
        # Under no heading for the origin, only an even run of periods shows that this is not a row of data.
        if not named and (periods[0] == 0 or len(set(np.diff(numbers))) > 1):
            return None
        origin = named[0] if named else periods[0] - 1
        return Records(grid, header, {"origin": origin} | {f"period {place}": place for place in periods})
    return None


def _read_wide(records: Records, decimal: str | None) -> pd.DataFrame:
    periods = {name: records.headings[place].strip() for name, place in records.places.items() if "period " in name}
    table = SmallTable.read(records, ["origin"], periods, decimal)
    keys = table.frame.drop(columns=list(periods))
    cells = [keys.assign(development=heading, value=table.frame[name]) for name, heading in periods.items()]
    return pd.concat(cells).sort_index(kind="stable")


def _headings(records: Records, places: Sequence[int]) -> str:
    return ", ".join(quoted(records.headings[place]) for place in places) or "none"


def _figures(records: Records) -> list[int]:
    """The unread columns that hold numbers, totals apart."""
    places = [place for place, text in records.unused.items() if heading_key(text) not in _TOTALS]
    return [place for place in places if records.may_hold_numbers(place)]


def _column(records: Records, heading: str, option: str) -> int:
    exact = [place for place, text in records.unused.items() if text.strip() == heading.strip()]
    places = exact or [place for place, text in records.unused.items() if heading_key(text) == heading_key(heading)]
    if len(places) != 1:
        problem = f"There is {'more than one' if places else 'no'} column {quoted(heading)} for {option}."
        raise Refusal("missing_column", f"{problem} The choices are {_headings(records, list(records.unused))}.")
    return places[0]


def _line_columns(records: Records, by: Sequence[str]) -> list[int]:
    whole = {heading_key(text) for text in records.unused.values()}
    headings = [name for given in by for name in ([given] if heading_key(given) in whole else given.split(","))]
    return [_column(records, heading, "--by") for heading in headings]


def _value_column(records: Records, value: str | None) -> int:
    if value is not None:
        return _column(records, value, "--value")
    others = [place for place, text in records.unused.items() if not _recognise(text)] or list(records.unused)
    figures = [place for place in others if records.may_hold_numbers(place)]
    words = [place for place in others if place not in figures and _holds_text(records, place)]
    candidates = others if len(others) == 1 else [place for place in others if place not in words]
    if len(candidates) > 1 and len(figures) == 1 and heading_key(records.headings[figures[0]]) in _USUAL_VALUES:
        candidates = figures
    if len(candidates) == 1:
        return candidates[0]
    if not candidates:
        raise Refusal("missing_column", "A triangle needs one column of values beside origin and development.")
    problem = f"Choose one column of values with --value: {_headings(records, candidates)}."
    hint = f" To project each line of business, add --by: {_headings(records, words)}." if words else ""
    raise Refusal("ambiguous_column", problem + hint)


def _holds_text(records: Records, place: int) -> bool:
    return any(not is_blank(row[place]) for row in records.grid.head[records.header + 1 :] if place < len(row))


def _what_is_said(labels: Sequence[str]) -> tuple[bool | None, str]:
    """Whether the first label to speak of it calls the values cumulative, and that label."""
    for label in labels:
        words = re.sub("(?<=[a-z])(?=[A-Z])", " ", label[:500]).lower()
        if _INCREMENTAL.search(words) or _CUMULATIVE.search(words):
            return not _INCREMENTAL.search(words), label.strip()
    return None, ""


def _period(text: str) -> int | float | None:
    """The number in "12", "1,995", "Dev 3" or "24 months"."""
    if found := _NUMBERED.fullmatch(text.strip()):
        return int(found["number"])
    numbers = [number for number in number_readings(text) if number is not None and abs(number) < 1e15]
    if re.fullmatch(r"\d\d?[.,]\d\d?", text):
        return int(numbers[0]) if numbers[0] % 1 == 0 else numbers[0]
    return next((int(number) for number in numbers if number % 1 == 0), None)


def _with_lines(cells: pd.DataFrame, name: str) -> pd.DataFrame:
    """Each line under its first spelling, without a lone row of totals."""
    keys = cells[name].str.normalize("NFKC").str.casefold().str.rstrip(".")
    is_total = keys.map(heading_key).isin(_TOTALS) & ~keys.duplicated(keep=False)
    return cells.assign(**{name: cells[name].groupby(keys.to_numpy()).transform("first").to_numpy()})[~is_total]


def _with_periods(cells: pd.DataFrame) -> pd.DataFrame:
    """Origins and developments as numbers, or as text with any dates in the form 2021-12-31."""
    dates = _iso_dates([*cells["origin"].unique(), *cells["development"].unique()])
    for name in reversed(CELL):
        written = cells[name]
        for row in written.index[written.map(is_blank)][:1]:
            raise fault(row, name, f"a blank is not {'an origin' if name == 'origin' else 'a period'}. Give one.")
        meanings = {text: dates.get(text, text) for text in written.unique()}
        if all(text.isdigit() for text in meanings.values()) or not _is_calendar(meanings.values()):
            # Beside a numbered development, an origin may be any label, such as "Prior".
            if not pd.api.types.is_numeric_dtype(cells["development"]):
                _refuse_odd_periods(written, written.map(meanings))
            meanings = _numbers_or_labels(written, meanings)
        cells = cells.assign(**{name: written.map(meanings)})
    return cells


def _refuse_odd_periods(written: pd.Series, meant: pd.Series) -> None:
    """Among calendar periods, the row to blame is the one that is unlike the rest."""
    if meant.str.isdigit().mean() < 0.5:
        for row, text in first_of(written[meant.isin(out_of_form(Counter(meant)))]):
            problem = f"is not a date or a period like the others, such as {quoted(written.mode()[0])}. Correct it."
            raise fault(row, str(written.name), f"{quoted(text)} {problem}")


def _numbers_or_labels(written: pd.Series, meanings: dict[str, Any]) -> dict[str, Any]:
    """Origins may be any labels, as long as they are not numbers with a stray among them."""
    numbers = {text: _period(text) for text in meanings}
    strays = [text for text, number in numbers.items() if number is None]
    if written.name == "origin" and not any(number_readings(text) != (None, None) for text in meanings):
        return meanings
    for row, text in first_of(written[written.isin(strays)]):
        problem = "is not a number, or a period such as 2021Q3 or 2021-12-31, in the same form as the others."
        raise fault(row, str(written.name), f"{quoted(text)} {problem} Correct it.")
    for row, text in first_of(written[[numbers[text] in _SERIAL_DATES for text in written]]):
        problem = "looks like a spreadsheet's number for a date. Format the column as dates, and save it again."
        raise fault(row, str(written.name), f"{quoted(text)} {problem}")
    return numbers


def _iso_dates(texts: Sequence[str]) -> dict[str, str]:
    """Periods fall in different months, which can show whether 01/04/2021 has its day or its month first."""
    readings = {text: dates for text in texts if any(dates := date_readings(text, _LATEST))}
    if not readings:
        return {}
    day_first, month_first, year_first = zip(*readings.values(), strict=True)
    possible = {dates for dates in (day_first, month_first) if all(dates)} or ({year_first} if all(year_first) else ())
    months = {dates: len({(day.year, day.month) for day in dates}) for dates in possible}
    likeliest = [dates for dates in months if months[dates] == max(months.values())]
    if len(likeliest) != 1:
        text = next(text for text, dates in readings.items() if dates[0] != dates[1])
        problem = f"The dates do not show whether {quoted(text)} has its day or its month first."
        raise Refusal("ambiguous_dates", problem + " Write them in the form YYYY-MM-DD.")
    return {text: day.isoformat() for text, day in zip(readings, likeliest[0], strict=True)}


def _add_up_parts(triangles: Triangles, records: Records, decimal: str | None) -> None:
    """Rows may share a cell only if --by was given, and other columns show them to be different business."""
    keys, cells = [*triangles.lines, *CELL], triangles.cells
    others = {f"part {place}": place for place in records.unused}
    written = SmallTable.read(replace(records, places=records.places | others), ["origin"], [], decimal).frame
    cells = cells.join(written[list(others)])
    # A figure belongs to one origin, while the name or code of some business comes back in each.
    parts = [
        name
        for name in others
        if cells[name].nunique() > 1
        and (cells.groupby(name)["origin"].nunique() > 1).mean() > 0.9
        and not _recognise(records.headings[others[name]])
    ]
    refuse_repeats(cells, [*keys, *parts], names=triangles.lines | {n: records.headings[others[n]] for n in parts})
    headings = _headings(records, [others[name] for name in parts])
    if not triangles.lines:
        raise Refusal("duplicate", f"The file holds several triangles. Tell them apart with --by: {headings}.")
    for name in parts:
        for row, text in first_of(cells.loc[cells[name].map(heading_key).isin(_TOTALS), name]):
            problem = f"{quoted(text)} would be added to its own parts. Add this column to --by, or remove the totals."
            raise fault(row, records.headings[others[name]], problem)
    counts = cells.groupby(keys).size()
    triangles.parts_vary = bool((counts.groupby(keys[:-1]).nunique() > 1).any())
    triangles.cells = cells.groupby(keys, sort=False)["value"].sum(skipna=False).reset_index()
    triangles.notes.append(f"Rows that differ in {headings} are added together. Add those to --by to keep them apart.")
