"""A standard table, from any of its layouts to one row for each group, attained age and duration."""

from pathlib import Path

import pandas as pd

from quadrennium.expectations.contract import FIELDS
from quadrennium.expectations.reading import soa
from quadrennium.expectations.reading.grid import Refusal, quoted
from quadrennium.expectations.reading.records import find_records, recogniser
from quadrennium.expectations.reading.small import (
    OLDEST,
    ULTIMATE,
    SmallTable,
    check_options,
    fault,
    grids_of,
    read_duration,
    refuse_repeats,
)
from quadrennium.expectations.settings import SelectRows
from quadrennium.models.vocabulary import ALL, CATEGORIES, GROUP

KEYS = (*GROUP, "cause")
SYNONYMS = {field.name: field.synonyms for field in FIELDS if field.name in KEYS} | {
    "age": "x, attained age, att age, age x, exact age, age exact, age last, age last birthday, age nearest",
    "duration": "dur, curtate duration, policy duration",
}

_ENTRY_AGE = "entry age, age at entry, issue age, iss age, age at issue, select age"
_RATE = "rates, q, qx, ix, incidence, incidence rate, claim rate, diagnosis rate"
_SELECT_ROWS = '`select_rows` to "entry" or "attained"'
_NAMED = recogniser(SYNONYMS | {"rate": _RATE})
_BY_ENTRY = recogniser({"age": _ENTRY_AGE})


def standard_table(
    path: Path, select_rows: SelectRows | None, sheet: str | None, encoding: str | None, decimal: str | None
) -> pd.DataFrame:
    unused: list[str] = []
    if select_rows not in (None, "entry", "attained"):
        raise Refusal("bad_setting", f"Select rows cannot be by {select_rows!r}.", _SELECT_ROWS)
    check_options(encoding, decimal)
    if soa.is_xtbml(path, encoding):
        rates = _soa_by_attained_age(soa.read_xtbml(path, encoding), select_rows)
    elif grid := soa.soa_csv_grid(grids := grids_of(path, sheet, encoding, decimal)):
        rates = _soa_by_attained_age(soa.read_soa_csv(grid), select_rows)
    else:
        records = find_records(grids, _recognise, ["age"], None)
        numeric = [name for name in records.places if name in ("age", "rate") or name.startswith("duration ")]
        table = SmallTable.read(records, ["age"], numeric, decimal)
        rates, unused = _by_attained_age(table, select_rows), list(records.unused.values())
    keys = [name for name in (*KEYS, "age", "duration") if name in rates]
    refuse_repeats(rates, keys, unused)
    _check(rates)
    for name in GROUP:
        rates = _spelt_out(rates, name) if name in rates else rates
    types = {name: "str" if name in KEYS else "int64" for name in keys} | {"rate": "float64"}
    return rates[list(types)].astype(types).sort_values(keys, ignore_index=True)


def _recognise(heading: str) -> tuple[str, int] | None:
    # Beside an attained age, the entry age still names the rows: the other belongs to the ultimate column.
    if _BY_ENTRY(heading) == ("age", 2):
        return "age", 0
    if durations := read_duration(heading[:200]):
        return "duration " + ("ultimate" if ULTIMATE in durations else ", ".join(map(str, durations))), 1
    return _NAMED(heading)


def _soa_by_attained_age(rates: pd.DataFrame, select_rows: SelectRows | None) -> pd.DataFrame:
    if "duration" not in rates:
        return rates
    if select_rows is None:
        problem = "The format does not say whether the rows of select rates are by entry age or by attained age."
        raise Refusal("ambiguous_table", problem + " The table's publisher will.", _SELECT_ROWS)
    # The ultimate table is by attained age either way.
    if select_rows == "entry":
        rates["age"] += rates["duration"].clip(lower=0)
    return _with_ultimate(rates)


def _by_attained_age(table: SmallTable, select_rows: SelectRows | None) -> pd.DataFrame:
    records, frame = table.records, table.frame
    rates = pd.DataFrame(
        {name: table.codes(name) for name in KEYS if name in frame} | {"age": table.whole("age", 0, OLDEST)}
    )
    wide = {
        name: read_duration(records.headings[place])
        for name, place in records.places.items()
        if name.startswith("duration ")
    }
    if "rate" in frame:
        rates["rate"] = table.not_negative("rate")
        if "duration" in frame:
            rates["duration"] = table.durations()
    elif wide and "duration" not in frame:
        # A column of rates left unread would make the duration before it the ultimate.
        for place, heading in records.unused.items():
            if not _NAMED(heading) and records.may_hold_numbers(place):
                problem = f'Column {quoted(heading)} is not a duration such as "0", "5+" or "ultimate".'
                raise Refusal("ambiguous_column", problem + " Rename or remove it.")
        columns = [rates.assign(rate=frame[name], duration=[each] * len(rates)) for name, each in wide.items()]
        rates = pd.concat(columns).dropna(subset="rate")
    else:
        problem = 'There is no column for rate. Name one "rate", or give a column to each duration: "0", "1", "2+".'
        raise Refusal("missing_column", problem)
    if rates.empty:
        raise Refusal("no_rows", "Every rate is blank.")
    if "duration" not in rates:
        return rates
    rates = _with_ultimate(rates.explode("duration").astype({"duration": "int64"}))
    by_entry = _recognise(records.headings[records.places["age"]]) == ("age", 0)
    if by_entry and select_rows == "attained":
        raise Refusal("ambiguous_table", "The ages are headed as entry ages.", '`select_rows` to "entry", or unset it,')
    if by_entry or select_rows == "entry":
        rates["age"] += rates["duration"]
    return rates


def _groups(rates: pd.DataFrame) -> list[pd.Series]:
    return [rates[name] for name in KEYS if name in rates] or [pd.Series(ALL, index=rates.index)]


def _with_ultimate(rates: pd.DataFrame) -> pd.DataFrame:
    """Number each group's ultimate as the duration after its last select one."""
    after = rates["duration"].groupby([each.to_numpy() for each in _groups(rates)]).transform("max") + 1
    return rates.assign(duration=rates["duration"].where(rates["duration"] != ULTIMATE, after.to_numpy()))


def _check(rates: pd.DataFrame) -> None:
    for row, cell in rates[~rates["rate"].between(0, 1)].head(1).iterrows():
        problem = f"{cell['rate']:g} is not between 0 and 1. Give rates per life, not per hundred or per thousand."
        raise fault(row, f"the rate at age {cell['age']:.0f}", problem)
    rates = rates if "duration" in rates else rates.assign(duration=0)
    for values, group in rates.groupby([each.to_numpy() for each in _groups(rates)]):
        whose = f" for {', '.join(values)}" if set(values) != {ALL} else ""
        durations = set(group["duration"])
        # One duration alone is an ultimate table, whatever its number.
        if len(durations) > 1 and (absent := set(range(max(durations))) - durations):
            problem = f"There are no rates at duration {min(absent)}{whose}."
            raise Refusal("bad_table", problem + " Give every duration, with the first policy year as 0.")
        for duration, ages in group.groupby("duration")["age"]:
            if absent := set(range(ages.min(), ages.max())) - set(ages):
                at = f" and duration {duration}" if len(durations) > 1 else ""
                problem = f"There is no rate at age {min(absent)}{at}{whose}."
                raise Refusal("bad_table", f"{problem} Give every age from {ages.min()} to {ages.max()}.")


def _spelt_out(rates: pd.DataFrame, name: str) -> pd.DataFrame:
    """Rates for `all` stand for each value of the category that has none of its own."""
    keys = [key for key in KEYS if key in rates]
    own, general = rates[rates[name] != ALL], rates[rates[name] == ALL]
    spelt = pd.concat([general.assign(**{name: value}) for value in CATEGORIES[name]])
    return pd.concat([own, spelt[~pd.MultiIndex.from_frame(spelt[keys]).isin(pd.MultiIndex.from_frame(own[keys]))]])
