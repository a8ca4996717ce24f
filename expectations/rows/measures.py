"""The columns that a file's suite is about: its fields, and what is measured from them."""

from collections.abc import Callable
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from quadrennium.expectations.contract import FIELDS, NO_LIFE
from quadrennium.expectations.judging import Values
from quadrennium.expectations.reading.columns import Column
from quadrennium.expectations.rows.typed import Rows
from quadrennium.models.arrays import Flags, Floats, Ints
from quadrennium.models.dates import Dates, as_dates, completed_years, year_of

_TYPES = {field.name: field.type for field in FIELDS}
# Decreasing cover runs down to nothing, so an amount below this is no sign of wrong units.
_RUN_DOWN = 1000


def measures(rows: Rows) -> dict[str, Values]:
    """A null or NaN means that a rule does not apply to the row."""
    of_kind = {"inforce": _of_census, "policies": _of_policies, "claims": _of_claims}[rows.slot.kind]
    return _of_cells(rows) | _of_lives(rows) | of_kind(rows)


def _of_cells(rows: Rows) -> dict[str, Values]:
    found = {"is_malformed": pa.array(rows.batch.broken), "is_uneven": pa.array(rows.batch.uneven)}
    for name, column in rows.columns.items():
        if _TYPES.get(name) in ("code", "flag", "date"):
            found[name] = _as_read(column)
        if name.startswith("_"):
            found[name[1:]] = rows.numbers(name) if column.values.type == pa.float64() else column.values
        if _TYPES.get(name) in ("date", "amount", "number"):
            found[f"unreadable_{name}"] = _only(column.unreadable, column.cells)
        if _TYPES.get(name) == "amount":
            found[name] = amounts = rows.numbers(name)
            is_exempt = rows.has("child", True) | rows.has("partial", True)
            if name != "original_sum_assured" and (is_small := amounts < _RUN_DOWN).any():
                is_exempt |= is_small & (rows.has("cover_basis", "decreasing") | rows.has("left_out_as", NO_LIFE))
            found[f"full_{name}"] = _unless(is_exempt, amounts)
    if "loading" in rows.columns:
        found["extra_risk"] = _unless(~(rows.numbers("loading") > 0), rows.numbers("loading"))
    if "term" in rows.columns:
        found["term"] = rows.numbers("term")
    return found


def _as_read(column: Column) -> pa.Array:
    """Each cell's meaning, or its text where it has none. Flags are "true" and "false"."""
    if column.unreadable.any():
        return pc.if_else(column.unreadable, column.cells.cast(pa.string()), column.values.cast(pa.string()))
    return column.values.cast(pa.string()) if column.values.type == pa.bool_() else column.values


def _of_lives(rows: Rows) -> dict[str, Values]:
    years = _years(rows, "commencement_date")
    return {
        # A child may be born after its parent's policy began.
        "days_old_at_commencement": _unless(rows.has("child", True), _days(rows, "date_of_birth", "commencement_date")),
        "illness_cover_commencement_year": _unless(rows.has("benefit_type", "life"), years),
    }


def _of_census(rows: Rows) -> dict[str, Values]:
    census = _day(rows.slot.first_year, 1, 1)
    ages = _by_day(rows.numbers("date_of_birth"), lambda born: completed_years(born, as_dates(census)))
    found = {"age": ages, "days_in_force": census - rows.numbers("commencement_date")}
    return found | (
        {"days_left_at_census": rows.numbers("expiry_date") - census} if "expiry_date" in rows.columns else {}
    )


def _of_policies(rows: Rows) -> dict[str, Values]:
    entry = np.where(rows.blank("entry_date"), rows.numbers("commencement_date"), rows.numbers("entry_date"))
    first_observed = np.fmin(np.fmax(_day(rows.slot.first_year, 1, 1), entry), rows.numbers("exit_date"))
    return {
        "age": _age(rows.numbers("date_of_birth"), first_observed),
        "days_to_entry": _days(rows, "commencement_date", "entry_date"),
        "days_from_entry_to_exit": rows.numbers("exit_date") - entry,
        "days_from_entry_to_end": _day(rows.slot.last_year + 1, 1, 1) - entry,
    }


def _of_claims(rows: Rows) -> dict[str, Values]:
    first, last = _day(rows.slot.first_year, 1, 1), _day(rows.slot.last_year, 12, 31)
    settled, is_child = rows.numbers("settlement_date"), rows.has("child", True)
    claimed = np.fmin(np.fmin(rows.numbers("diagnosis_date"), settled), last)
    days_covered = _days(rows, "commencement_date", "settlement_date")
    year_unknown = rows.blank("settlement_date") & (rows.slot.first_year < rows.slot.last_year)
    years = np.nan_to_num(_years(rows, "settlement_date"), nan=rows.slot.first_year)
    found = {
        "age": _unless(is_child, _age(rows.numbers("date_of_birth"), claimed)),
        "days_to_diagnosis": _days(rows, "commencement_date", "diagnosis_date"),
        "days_to_settlement": _days(rows, "diagnosis_date", "settlement_date"),
        "days_covered_if_undated": _unless(~rows.blank("diagnosis_date"), days_covered),
        "days_settled_outside_years": np.abs(settled - settled.clip(first, last)),
        "settlement_year": pa.array(years, mask=year_unknown),
        "cause_on_stand_alone_cover": _text_where(rows, rows.has("benefit_type", "stand_alone") & ~is_child, "cause"),
        "cause_on_life_cover": _text_where(rows, rows.has("benefit_type", "life"), "cause"),
    }
    for event in ("commencement", "diagnosis", "notification", "admission"):
        days_left = last - rows.numbers(f"{event}_date")
        found[f"days_left_to_settle_after_{event}"] = _unless(~rows.blank("settlement_date"), days_left)
    for event in ("notification", "admission"):
        before = _days(rows, "commencement_date", f"{event}_date")
        found[f"days_{event}_is_within_cover"] = np.fmin(before, _days(rows, f"{event}_date", "settlement_date"))
    return found


def _day(year: int, month: int, day: int) -> int:
    return (date(year, month, day) - date(1970, 1, 1)).days


def _days(rows: Rows, earlier: str, later: str) -> Floats:
    return rows.numbers(later) - rows.numbers(earlier)


def _years(rows: Rows, name: str) -> Floats:
    return _by_day(rows.numbers(name), year_of)


def _by_day(days: Floats, measure: Callable[[Dates], Ints]) -> Floats:
    """Calendar arithmetic is slow, so it is done once for each day in the range, and looked up."""
    if (is_blank := np.isnan(days)).all():
        return days
    first, last = int(np.nanmin(days)), int(np.nanmax(days))
    places = np.where(is_blank, 0, days - first).astype(np.intp)
    return _unless(is_blank, measure(as_dates(np.arange(first, last + 1))).astype(float).take(places))


def _age(born: Floats, on: Floats) -> Floats:
    """Age last birthday, from days since 1970."""
    ages = completed_years(as_dates(np.nan_to_num(born).astype(np.int64)), as_dates(on.astype(np.int64)))
    return _unless(np.isnan(born), ages.astype(float))


def _unless(exempt: Flags, measure: Floats) -> Floats:
    return np.where(exempt, np.nan, measure) if exempt.any() else measure


def _only(wanted: Flags, values: pa.Array) -> pa.Array:
    if not wanted.any():
        return pa.nulls(len(wanted))
    return values.take(pa.array(np.arange(len(wanted)), mask=~wanted))


def _text_where(rows: Rows, wanted: Flags, name: str) -> pa.Array:
    return _only(wanted, rows.columns[name].values) if name in rows.columns else pa.nulls(len(rows))
