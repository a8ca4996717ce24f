"""A standard table, from any of its layouts to one row for each group, attained age and duration."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

import pandas as pd

from quadrennium.expectations.contract import FIELDS
from quadrennium.expectations.reading import soa
from quadrennium.expectations.reading.factor_columns import IN_THE_SETTINGS, constant_factors, factor_places
from quadrennium.expectations.reading.grid import Refusal, quoted
from quadrennium.expectations.reading.numbers import number_readings
from quadrennium.expectations.reading.rate_headings import (
    RateHeading,
    group_described,
    read_rate_heading,
    shows_percentages,
    stated_kind,
    stated_unit,
)
from quadrennium.expectations.reading.records import Records, find_records, recogniser
from quadrennium.expectations.reading.small import (
    ULTIMATE,
    SmallTable,
    check_options,
    fault,
    first_of,
    from_policy_years,
    grids_of,
    reading,
    refuse_repeats,
    titles,
)
from quadrennium.expectations.settings import SelectRows
from quadrennium.models.vocabulary import ALL, CATEGORIES, GROUP, RateKind

KEYS = (*GROUP, "cause")
SYNONYMS = {field.name: field.synonyms for field in FIELDS if field.name in KEYS} | {
    "age": "x, attained age, att age, age x, exact age, age exact, age last, age last birthday, age nearest",
    "duration": "dur, curtate duration, policy duration, policy year",
}

_ENTRY_AGE = "entry age, age at entry, issue age, iss age, age at issue, select age"
_RATE = "rates, q, qx, ix, incidence, incidence rate, claim rate, diagnosis rate"
_SELECT_ROWS = '`select_rows` to "entry" or "attained"'
_NAMED = recogniser(SYNONYMS | {"rate": _RATE})
_BY_ENTRY = recogniser({"age": _ENTRY_AGE})


@dataclass(frozen=True)
class StandardTable:
    rates: pd.DataFrame
    # The sex or smoker status that the file's title gives, where no column does.
    describes: dict[str, str]
    # What the rates were divided by, and the heading or title that said so, if one did.
    per: float = 1
    said: str = ""
    kind: RateKind | None = None
    # The headings of columns that give one level of a factor, or one year.
    constants: Sequence[str] = ()


def standard_table(
    path: Path,
    select_rows: SelectRows | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    per: float | None = None,
) -> StandardTable:
    """A standard table, with what its file says of its unit and of whom it is for."""
    with reading(path, " under `[table]`"):
        unused: list[str] = []
        constants: list[str] = []
        said = ""
        # The Society of Actuaries' tables are all of q.
        kind: RateKind | None = "q"
        if select_rows not in (None, "entry", "attained"):
            raise Refusal("bad_setting", f"Select rows cannot be by {select_rows!r}.", _SELECT_ROWS)
        if per is not None and not per >= 1:
            raise Refusal("bad_setting", f"Rates cannot be per {per}.", "`per` to a number such as 1000")
        check_options(encoding, decimal)
        if soa.is_xtbml(path, encoding):
            rates, about = soa.read_xtbml(path, encoding)
            rates = _soa_by_attained_age(rates, select_rows)
        elif grid := soa.soa_csv_grid(grids := grids_of(path, sheet, encoding, decimal)):
            rates, about = soa.read_soa_csv(grid)
            rates = _soa_by_attained_age(rates, select_rows)
        else:
            records = find_records(grids, _recognise, ["age"], None)
            columns = _rate_columns(records)
            records.places |= factor_places(records)
            table = SmallTable.read(records, ["age"], ["age", *columns], decimal)
            constants = constant_factors(table)
            rates = _by_attained_age(table, columns, select_rows)
            unused, about = [*records.unused.values()], titles(records)
            per, said = _unit(table, list(columns), per, path)
            kind = stated_kind([records.headings[records.places[name]] for name in columns], about)
        rates = rates.assign(rate=_divided(rates["rate"], per or 1))
        keys = [name for name in (*KEYS, "age", "duration") if name in rates]
        refuse_repeats(rates, keys, unused, advice=IN_THE_SETTINGS)
        _check(rates)
        for name in GROUP:
            rates = _spelt_out(rates, name) if name in rates else rates
        types = {name: "str" if name in KEYS else "int64" for name in keys} | {"rate": "float64"}
        describes = {name: value for name, value in group_described(about).items() if name not in rates}
        rates = rates[list(types)].astype(types).sort_values(keys, ignore_index=True)
        return StandardTable(rates, describes, per or 1, said, kind, constants)


def is_entry_age(heading: str) -> bool:
    return _BY_ENTRY(heading) == ("age", 2)


def _recognise(heading: str) -> tuple[str, int] | None:
    # Beside an attained age, the entry age still names the rows: the other belongs to the ultimate column.
    if is_entry_age(heading):
        return "age", 0
    if named := _NAMED(heading):
        return named
    if column := read_rate_heading(heading):
        return (f"rate for {column}", 1) if column.group or column.durations else ("rate", 3)
    return None


def _rate_columns(records: Records) -> dict[str, RateHeading]:
    """The fields that hold rates. Any other that was taken for one is given up."""
    places = records.places
    wide = [name for name in places if name.startswith("rate ")]
    if "rate" in places:
        records.places = {name: place for name, place in places.items() if name not in wide}
        return {"rate": RateHeading()}
    # Beside a column of non-smokers' rates, one headed "Smoker" holds rates too.
    if "smoker" in places and any("non_smoker" in name for name in wide):
        wide.append("rate smoker")
        places["rate smoker"] = places.pop("smoker")
    columns = {name: read_rate_heading(records.headings[places[name]]) or RateHeading() for name in wide}
    given = {key for column in columns.values() for key in column.keys}
    if not columns or given & places.keys():
        problem = 'There is no column for rate. Name one "rate", or give a column to each duration: "0", "1", "2+".'
        raise Refusal("missing_column", f"{problem} {IN_THE_SETTINGS}" if len(records.unused) > 1 else problem)
    # A column of rates left unread would make the duration before it the ultimate, or leave a group without rates.
    unread = [place for place, text in records.unused.items() if not _NAMED(text) and records.may_hold_numbers(place)]
    for place in unread + [places[name] for name, column in columns.items() if column.keys != given]:
        keys = " and ".join(sorted(given)).replace("_", " ")
        wanted = 'a duration such as "0", "5+" or "ultimate"' if given == {"duration"} else f"headed by {keys}"
        problem = f"Column {quoted(records.headings[place])} is not {wanted}, as the other rates are."
        raise Refusal("ambiguous_column", f"{problem} Rename or remove it. {IN_THE_SETTINGS}")
    return columns


def _unit(table: SmallTable, columns: list[str], given: float | None, path: Path) -> tuple[float | None, str]:
    """What to divide the rates by, and the words of the file that say so. The setting comes before them."""
    records = table.records
    places = [records.places[name] for name in columns]
    below = [row[place] for row in records.grid.head[records.header + 1 :] for place in places if place < len(row)]
    if any(text.rstrip().endswith("%") and number_readings(text, True) != (None, None) for text in below):
        if given not in (None, 1, 100):
            raise Refusal("bad_setting", f"The rates carry a % sign, so are not per {given:g}.", "no `per`")
        return 1, ""
    if given is not None:
        return given, ""
    per, said = stated_unit([*(records.headings[place] for place in places), *below[: len(places)]], titles(records))
    if per == 100 and shows_percentages(path):
        problem = f"{quoted(said)} says per cent, but the workbook has cells that only show as percentages."
        raise Refusal("ambiguous_table", problem, "`per` to 1 if the rates show a % sign, and otherwise to 100,")
    return per, said


def _divided(rates: pd.Series, per: float) -> pd.Series:
    """In decimal, so that 0.31 per 1000 is exactly the 0.00031 that another file would give."""
    return rates if per == 1 else rates.map(lambda rate: float(Decimal(str(rate)) / Decimal(str(per))))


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


def _by_attained_age(
    table: SmallTable, columns: dict[str, RateHeading], select_rows: SelectRows | None
) -> pd.DataFrame:
    records, frame = table.records, table.frame
    rates = pd.DataFrame({name: table.codes(name) for name in KEYS if name in frame} | {"age": table.ages()})
    if "duration" in frame:
        rates["duration"] = table.durations()
    if "rate" in frame:
        rates["rate"] = table.not_negative("rate")
    else:
        durations: Sequence[Sequence[int]] = [column.durations for column in columns.values()]
        if any(column.counts_policy_years for column in columns.values()):
            durations = from_policy_years(durations)
        stacked = []
        for (name, column), held_for in zip(columns.items(), durations, strict=True):
            stacked.append(rates.assign(rate=frame[name], **dict(column.group)))
            if held_for:
                stacked[-1]["duration"] = [held_for] * len(rates)
        rates = pd.concat(stacked).dropna(subset="rate")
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
    after = rates["duration"].groupby([key.to_numpy() for key in _groups(rates)]).transform("max") + 1
    return rates.assign(duration=rates["duration"].where(rates["duration"] != ULTIMATE, after.to_numpy()))


def _check(rates: pd.DataFrame) -> None:
    outside = rates[~rates["rate"].between(0, 1)]
    for row, rate in first_of(outside["rate"]):
        problem = f"{rate:g} is not between 0 and 1. If the rates are per 1000, say so in their heading, or"
        raise fault(
            row, f"the rate at age {outside['age'].iloc[0]:.0f}", problem + " set `per = 1000` under `[table]`."
        )
    rates = rates if "duration" in rates else rates.assign(duration=0)
    for values, group in rates.groupby([key.to_numpy() for key in _groups(rates)]):
        whose = f" for {', '.join(map(str, values))}" if set(values) != {ALL} else ""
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
    """Rates for `all` stand for each value of the category that has no rates."""
    keys = [key for key in KEYS if key in rates]
    named, general = rates[rates[name] != ALL], rates[rates[name] == ALL]
    spelt = pd.concat([general.assign(**{name: value}) for value in CATEGORIES[name]])
    is_named = pd.MultiIndex.from_frame(spelt[keys]).isin(pd.MultiIndex.from_frame(named[keys]))
    return pd.concat([named, spelt[~is_named]])
