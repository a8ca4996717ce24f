"""Standard tables, triangles, grouped experience and published results, through the same reader as office files.

`sheet`, `encoding` and `decimal` settle what a file leaves in doubt. Every fault is a `QuadError`.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

import pandas as pd

from quadrennium.expectations.reading.codes import heading_key, is_blank
from quadrennium.expectations.reading.grid import Refusal
from quadrennium.expectations.reading.records import Records, find_records, recogniser
from quadrennium.expectations.reading.small import ULTIMATE, SmallTable, grids_of, reading, refuse_repeats
from quadrennium.expectations.reading.standard import SYNONYMS, is_entry_age, standard_table
from quadrennium.expectations.reading.triangle import Triangles, triangles_in
from quadrennium.expectations.settings import SelectRows
from quadrennium.models.graduation.age_groups import age_label
from quadrennium.models.vocabulary import ALL, GROUP

_AS_OPTION = " with the option of that name"
_GROUPED_KEYS = {
    "age": SYNONYMS["age"] + ", ages, age group, age band, age range, age from",
    "duration": SYNONYMS["duration"],
    "year": "calendar year, investigation year, study year, observation year, exposure year, period",
}
_GROUPED = {
    "exposure": "exposures, exposed to risk, central exposure, life years, person years, etr",
    "claims": "claim count, number of claims, deaths, actual, actual claims, actual deaths",
}
_PUBLISHED = {
    "actual": "actual claims",
    "expected": "expected claims",
    "actual_over_expected": "a/e, actual/expected, a/e ratio",
    "percentage": "100 a/e",
    "age_band": "age, ages, age group",
    "duration_band": "duration, durations",
}
# A ratio above this is a percentage without its sign.
_HIGHEST_RATIO = 10


def read_standard_table(
    path: str | Path,
    *,
    select_rows: SelectRows | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    per: float | None = None,
) -> pd.DataFrame:
    """A table of rates by attained `age`, and by whichever of benefit type, sex, smoker, cause and duration it has.

    The file may be long, wide, SOA XTbML or SOA CSV. `select_rows` says whether its select rates are listed by
    "entry" or "attained" age. Each group's highest duration is its ultimate. The rates are divided by `per`, or
    else by the unit that a heading or title gives, such as "per 1000".

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "basis.csv")
    ...     _ = path.write_text("Age;0;1+\\n40;0,0010;0,0015\\n41;0,0011;0,0017\\n")
    ...     read_standard_table(path)
       age  duration    rate
    0   40         0  0.0010
    1   40         1  0.0015
    2   41         0  0.0011
    3   41         1  0.0017
    """
    return standard_table(Path(path), select_rows, sheet, encoding, decimal, per).rates


def read_ac04() -> pd.DataFrame:
    """The built-in AC04 accelerated rates, for all causes and for death alone, by exact age (CMI Working Paper 58).

    >>> rates = read_ac04().set_index(["sex", "smoker", "cause", "age", "duration"])["rate"]
    >>> float(rates["male", "non_smoker", "all", 30, 0])
    0.00052
    """
    return pd.read_csv(Path(__file__).parent / "data" / "ac04.csv")


def read_triangles(
    path: str | Path,
    *,
    value: str | None = None,
    by: Sequence[str] = (),
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    valued: date | None = None,
) -> Triangles:
    """The cells of the column headed `value`, for each value of the columns headed `by`. A blank value is NaN."""
    with reading(Path(path), _AS_OPTION):
        return triangles_in(grids_of(Path(path), sheet, encoding, decimal), value, by, decimal, valued)


def read_grouped(
    path: str | Path, *, sheet: str | None = None, encoding: str | None = None, decimal: str | None = None
) -> pd.DataFrame:
    """`age, exposure, claims`, and `duration` and `year` if the file has them. An age group is text, as in "30-34"."""
    with reading(Path(path), _AS_OPTION):
        known = recogniser(_GROUPED_KEYS | _GROUPED)
        records = find_records(grids_of(Path(path), sheet, encoding, decimal), known, ["age", *_GROUPED], None)
        table = SmallTable.read(records, ["age"], _GROUPED, decimal)
        ages = table.parsed("age", age_label, 'is not a whole age, or a group such as "30-34" or "85+". Correct it.')
        cells = pd.DataFrame({"age": ages} | {name: table.not_negative(name) for name in _GROUPED})
        if "duration" in table.frame:
            durations = table.durations()
            table.require("duration", durations.map(len) == 1, "is a band. Give one duration to a row.")
            first = durations.map(min)
            cells["duration"] = first.where(first != ULTIMATE, first.max() + 1).astype("int64")
        if "year" in table.frame:
            cells["year"] = _years(table)
        refuse_repeats(cells, [name for name in _GROUPED_KEYS if name in cells], records.unused.values())
        if "duration" in cells and cells["duration"].min() == 1 and _counts_from_0(records, cells, decimal):
            # A row at duration 0 tells the graduation so.
            cells = pd.concat([cells, cells.head(1).assign(duration=0, exposure=0.0, claims=0.0)])
    return cells.reset_index(drop=True)


def _counts_from_0(records: Records, cells: pd.DataFrame, decimal: str | None) -> bool:
    """Whether the file shows that its duration 1 is the second policy year, by its heading or by its ages at entry."""
    heading = heading_key(records.headings[records.places["duration"]])
    if heading in ("policyyear", "curtateduration"):
        return True
    entry = next((place for place, text in records.unused.items() if is_entry_age(text)), None)
    if entry is None:
        return False
    written = SmallTable.read(replace(records, places=records.places | {"entry": entry}), ["age"], [], decimal).frame
    years = pd.to_numeric(cells["age"], errors="coerce") - pd.to_numeric(written["entry"], errors="coerce")
    return bool((years >= cells["duration"]).all())


def _years(table: SmallTable) -> pd.Series:
    """A total over years, or a span beside the years in it, would count their experience twice."""
    written = table.frame["year"]
    years = {text: [int(year) for year in re.findall(r"(?:18|19|20|21)\d\d", text)] for text in written.unique()}
    singles = {span[0] for span in years.values() if len(span) == 1}
    twice = [text for text, span in years.items() if len(span) > 1 and singles & set(range(span[0], span[-1] + 1))]
    is_single = written.str.contains(r"\d") & ~written.isin(twice)
    table.require("year", is_single, "is not a year of its own, and years are added up. Remove any totals.")
    return written


def read_published_results(
    path: str | Path, *, sheet: str | None = None, encoding: str | None = None, decimal: str | None = None
) -> pd.DataFrame:
    """Results by any of `benefit_type, sex, smoker, age_band, duration_band`, each of which may be `all`.

    `actual_over_expected` is always there, as a fraction. So are `actual` and `expected`, if the file has both.
    """
    with reading(Path(path), ""):
        known = recogniser({name: SYNONYMS[name] for name in GROUP} | _PUBLISHED)
        records = find_records(grids_of(Path(path), sheet, encoding, decimal), known, [], None)
        choices = (["actual", "expected"], ["actual_over_expected"], ["percentage"])
        measures = next((names for names in choices if records.places.keys() >= set(names)), None)
        if measures is None:
            problem = "There are no results. Give columns `actual` and `expected`, or `actual_over_expected`."
            raise Refusal("missing_column", problem)
        table = SmallTable.read(records, measures, measures, decimal)
        results = pd.DataFrame({name: table.codes(name) for name in GROUP if name in table.frame}, table.frame.index)
        for name in ("age_band", "duration_band"):
            if name in table.frame:
                results[name] = table.parsed(name, _band, 'is not a band. Give one, as in "31-40", or "all".')
        refuse_repeats(results, list(results.columns), records.unused.values())
        values = [table.not_negative(name) for name in measures]
        if len(values) == 2:
            results["actual"], results["expected"] = values
            ratio = values[0] / values[1].where(values[1] > 0)
        elif measures == ["percentage"]:
            ratio = values[0] / 100
            table.require("percentage", (values[0] == 0) | (values[0] > 3), "is too low for 100 A/E. Write 85% as 85.")
        else:
            ratio = values[0]
            table.require(
                measures[0], ratio <= _HIGHEST_RATIO, "is too high for a ratio. Write 85 per cent as 0.85 or 85%."
            )
    return results.assign(actual_over_expected=ratio).reset_index(drop=True)


def _band(text: str) -> str | None:
    band = " ".join(text.lower().replace("–", "-").split()).replace(" - ", "-")
    return None if is_blank(band) else ALL if band in ("total", "all ages", "all durations") else band
