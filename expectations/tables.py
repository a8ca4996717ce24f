"""Standard tables, triangles, grouped experience and published results, through the same reader as office files.

`sheet`, `encoding` and `decimal` settle what a file leaves in doubt. Every fault is a `QuadError`.
"""

from pathlib import Path

import pandas as pd

from quadrennium.expectations.reading.codes import heading_key, is_blank
from quadrennium.expectations.reading.grid import Refusal, quoted
from quadrennium.expectations.reading.numbers import number_readings
from quadrennium.expectations.reading.records import find_records, recogniser
from quadrennium.expectations.reading.small import OLDEST, ULTIMATE, SmallTable, grids_of, reading, refuse_repeats
from quadrennium.expectations.reading.standard import SYNONYMS, standard_table
from quadrennium.expectations.settings import SelectRows
from quadrennium.models.vocabulary import ALL, GROUP

_AS_OPTION = " with the option of that name"
_TRIANGLE = {
    "origin": "origin year, origin period, accident year, diagnosis year, year of diagnosis",
    "development": "development year, development period, development lag, dev, dev year, lag",
}
_GROUPED = {
    "exposure": "exposed to risk, central exposure, life years, etr",
    "claims": "claim count, number of claims, deaths, actual, actual claims",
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
) -> pd.DataFrame:
    """A table of rates by attained `age`, and by whichever of benefit type, sex, smoker, cause and duration it has.

    The file may be long, wide, SOA XTbML or SOA CSV. `select_rows` says whether its select rates are listed by
    "entry" or "attained" age. Each group's highest duration is its ultimate.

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
    with reading(Path(path), " under `[table]`"):
        return standard_table(Path(path), select_rows, sheet, encoding, decimal)


def read_ac04() -> pd.DataFrame:
    """The built-in AC04 accelerated rates, for all causes and for death alone, by exact age (CMI Working Paper 58).

    >>> rates = read_ac04().set_index(["sex", "smoker", "cause", "age", "duration"])["rate"]
    >>> float(rates["male", "non_smoker", "all", 30, 0])
    0.00052
    """
    return pd.read_csv(Path(__file__).parent / "data" / "ac04.csv")


def read_triangle(
    path: str | Path, *, sheet: str | None = None, encoding: str | None = None, decimal: str | None = None
) -> pd.DataFrame:
    """`origin, development, value`, in order. A blank value is NaN. Origins are whole numbers if all are, else text."""
    with reading(Path(path), _AS_OPTION):
        records = find_records(grids_of(Path(path), sheet, encoding, decimal), recogniser(_TRIANGLE), _TRIANGLE, None)
        others = records.unused
        usual = {p: text for p, text in others.items() if heading_key(text) in ("value", "values", "claims", "amount")}
        if len(others) != 1 and (len(usual) != 1 or any(map(records.may_hold_numbers, others.keys() - usual))):
            found = ", ".join(map(quoted, others.values())) or "none"
            problem = f"A triangle has one column of values beside origin and development, but this has {found}."
            raise Refusal("ambiguous_column", problem + " Give exactly one.")
        (records.places["value"],) = others if len(others) == 1 else usual
        table = SmallTable.read(records, ["development"], ["development", "value"], decimal)
        triangle = pd.DataFrame(
            {
                "origin": _origins(table),
                "development": table.whole("development", 0, 9999),
                "value": table.frame["value"],
            }
        )
        refuse_repeats(triangle, ["origin", "development"], records.unused.values())
    return triangle.sort_values(["origin", "development"], ignore_index=True)


def _origins(table: SmallTable) -> pd.Series:
    table.require("origin", ~table.frame["origin"].map(is_blank), "is not an origin. Give one on every row.")
    if all(_year(text) is None for text in table.frame["origin"].unique()):
        return table.frame["origin"]
    return table.parsed("origin", _year, "is not a whole number, as other origins are. Correct it.").astype("int64")


def _year(text: str) -> int | None:
    return next((int(x) for x in number_readings(text) if x is not None and x % 1 == 0 and abs(x) < 1e15), None)


def read_grouped(
    path: str | Path, *, sheet: str | None = None, encoding: str | None = None, decimal: str | None = None
) -> pd.DataFrame:
    """`age, exposure, claims`, and `duration` if the file has it, in order of age and duration."""
    with reading(Path(path), _AS_OPTION):
        known = recogniser({name: SYNONYMS[name] for name in ("age", "duration")} | _GROUPED)
        records = find_records(grids_of(Path(path), sheet, encoding, decimal), known, ["age", *_GROUPED], None)
        table = SmallTable.read(records, ["age"], ["age", *_GROUPED], decimal)
        cells = pd.DataFrame(
            {"age": table.whole("age", 0, OLDEST)} | {name: table.not_negative(name) for name in _GROUPED}
        )
        if "duration" in table.frame:
            durations = table.durations()
            table.require("duration", durations.map(len) == 1, "is a band. Give one duration to a row.")
            first = durations.map(min)
            cells["duration"] = first.where(first != ULTIMATE, first.max() + 1).astype("int64")
        keys = [name for name in ("age", "duration") if name in cells]
        refuse_repeats(cells, keys, records.unused.values())
    return cells.sort_values(keys, ignore_index=True)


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
        refuse_repeats(results, list(results), records.unused.values())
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
