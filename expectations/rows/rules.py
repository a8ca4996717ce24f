"""The rules for each row: what is measured, and what Great Expectations expects of it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from quadrennium.expectations.contract import Field, Slot
from quadrennium.expectations.findings import Level
from quadrennium.expectations.ranges import Range, outside
from quadrennium.expectations.reading.grid import Mask, Numbers
from quadrennium.expectations.rows.fields import Rows
from quadrennium.expectations.settings import Checks
from quadrennium.models.dates import completed_years
from quadrennium.models.vocabulary import UNKNOWN

# A number for each row, by the field to blame. NaN means that the rule does not apply.
Measures = dict[str | None, Numbers | Mask]

NEVER: Range = (None, 0)
NOT_NEGATIVE: Range = (0, None)
_CLAIM_DATES = ("diagnosis_date", "notification_date", "admission_date")


@dataclass(frozen=True)
class Rule:
    """Each measure is expected to lie within `expected`, ends included.

    `message` may name the `{field}`, its `{value}`, the `{measure}`, and any other field of the row.
    """

    level: Level
    name: str
    measure: Callable[[Rows], Measures]
    expected: Range
    message: str


def broken_rules(rows: Rows, rules: Sequence[Rule]) -> Iterator[tuple[Rule, str | None, Mask, Numbers | Mask]]:
    """Each rule that some rows break, with the field, those rows and the measure.

    A verdict depends on the measure alone, so each distinct value is validated once.
    """
    measures = [rule.measure(rows) for rule in rules]
    samples = [(rule.expected, _distinct(each)) for rule, each in zip(rules, measures, strict=True)]
    for rule, each, unexpected in zip(rules, measures, outside(samples), strict=True):
        for name, measure in each.items() if len(unexpected) else ():
            if (failed := np.isin(measure, unexpected)).any():
                yield rule, name, failed, measure


def _distinct(measures: Measures) -> Numbers:
    values = pd.unique(np.concatenate([np.empty(0), *(pd.unique(each) for each in measures.values())]))
    return np.asarray(values[~np.isnan(values)])


def _day(year: int, month: int, day: int) -> int:
    return (date(year, month, day) - date(1970, 1, 1)).days


def _unless(exempt: Mask, measure: Numbers) -> Numbers:
    return np.where(exempt, np.nan, measure)


def _gap(earlier: str, later: str) -> Callable[[Rows], Measures]:
    return lambda rows: {later: rows.numbers(later) - rows.numbers(earlier)}


def rules_for(slot: Slot, fields: Sequence[Field], checks: Checks, where: str) -> list[Rule]:
    """The rules for one file, illegal first. `where` says where the office's settings go."""
    by_kind = {"inforce": _census_rules, "policies": _policy_rules, "claims": _claim_rules}[slot.kind]
    rules = [*_cell_rules(fields, where), *_life_rules(slot, fields, checks), *by_kind(slot)]
    return sorted(rules, key=lambda rule: rule.level != "illegal")


# fmt: off
def _cell_rules(fields: Sequence[Field], where: str) -> list[Rule]:
    def unreadable(*types: str) -> Callable[[Rows], Measures]:
        names = [field.name for field in fields if field.type in types]
        return lambda rows: {name: rows.columns[name].unreadable for name in names if name in rows.columns}

    where = where.replace("{", "{{").replace("}", "}}")
    return [
        Rule("illegal", "malformed_row", lambda rows: {None: rows.batch.broken}, NEVER,
             "The row's cells do not match the headings. Put quotes round any value that holds the delimiter, "
             "and check that the file was not cut short."),
        Rule("suspect", "uneven_row", lambda rows: {None: rows.batch.uneven} if rows.batch.uneven.any() else {}, NEVER,
             "The row has more or fewer cells than the headings. The last were taken as blank: check that none "
             "has slipped into the wrong column."),
        Rule("illegal", "missing_value", lambda rows: {f.name: rows.blank(f.name) for f in fields if f.required}, NEVER,
             "{field} is blank, and every row needs one."),
        Rule("illegal", "unknown_code", unreadable("code", "flag"), NEVER,
             '"{value}" is not a code for {field}. Use {allowed}, or give its meaning in `codes`' + where + "."),
        Rule("illegal", "impossible_date", unreadable("date"), NEVER,
             '{field} "{value}" is not a date between 1850 and 2199 in the file\'s order. Write it as 2003-12-31.'),
        Rule("illegal", "not_a_number", unreadable("amount"), NEVER,
             '{field} "{value}" is not a number with the file\'s decimal mark. Write it as 50000, or leave it blank.'),
    ]


def _life_rules(slot: Slot, fields: Sequence[Field], checks: Checks) -> list[Rule]:
    def amounts(rows: Rows) -> Measures:
        return {f.name: rows.numbers(f.name) for f in fields if f.type == "amount" and f.name in rows.columns}

    def full_amounts(rows: Rows) -> Measures:
        small = rows.has("child", True) | rows.has("partial", True)
        return {name: _unless(small, np.asarray(each, dtype=float)) for name, each in amounts(rows).items()}

    def age_at_commencement(rows: Rows) -> Measures:
        # A child may be born after its parent's policy began.
        days = rows.numbers("commencement_date") - rows.numbers("date_of_birth")
        return {"date_of_birth": _unless(rows.has("child", True), days)}

    def illness_cover_began(rows: Rows) -> Measures:
        return {"commencement_date": _unless(rows.has("benefit_type", "life"), rows.numbers("commencement_date"))}

    rules = [
        Rule("illegal", "birth_after_commencement", age_at_commencement, NOT_NEGATIVE,
             "Birth on {date_of_birth} is after commencement on {commencement_date}. Correct one of them."),
        Rule("illegal", "negative_amount", amounts, NOT_NEGATIVE,
             "{field} is negative ({measure}). Give the amount, and leave reversals out."),
        Rule("suspect", "old_commencement", illness_cover_began, (_day(checks.earliest_commencement_year, 1, 1), None),
             f"Commencement on {{commencement_date}} is before {checks.earliest_commencement_year}. Give the date "
             "on which critical illness cover began, not that of an older policy that it was added to."),
    ]
    levels: list[tuple[Level, tuple[int, int], tuple[float, float]]] = [
        ("suspect", checks.suspect_ages, checks.suspect_sums_assured),
        ("warning", checks.warning_ages, checks.warning_sums_assured),
    ]
    for level, ages, sums in levels:
        rules += [
            Rule(level, "extreme_age", _ages, ages,
                 f"Birth on {{date_of_birth}} makes the life {{measure}}, outside ages {ages[0]} to {ages[1]}. "
                 "Check the date."),
            Rule(level, "extreme_sum_assured", full_amounts, sums,
                 f"{{field}} of {{measure}} is outside {sums[0]:,.0f} to {sums[1]:,.0f}. Check it and its units."),
        ]
    return rules


def _ages(rows: Rows) -> Measures:
    """Age last birthday at the census, at the claim, or when first observed."""
    start, end = _day(rows.slot.first_year, 1, 1), _day(rows.slot.last_year, 12, 31)
    on = np.full(len(rows), float(start))
    if rows.slot.kind == "policies":
        on = np.fmin(np.fmax(on, _entry(rows)), rows.numbers("exit_date"))
    if rows.slot.kind == "claims":
        on = np.fmin(np.fmin(rows.numbers("diagnosis_date"), rows.numbers("settlement_date")), end)
    born = _unless(rows.has("child", True), rows.numbers("date_of_birth"))
    # Calendar arithmetic is slow, and a census has few distinct dates of birth.
    codes, pairs = pd.factorize(np.nan_to_num(born) + 1j * on if rows.slot.kind != "inforce" else np.nan_to_num(born))
    days = (pairs.real, pairs.imag if rows.slot.kind != "inforce" else np.array(start))
    ages = completed_years(*(each.astype(np.int64).astype("datetime64[D]") for each in days))
    return {"date_of_birth": _unless(np.isnan(born), ages[codes].astype(float))}


def _entry(rows: Rows) -> Numbers:
    return np.where(rows.blank("entry_date"), rows.numbers("commencement_date"), rows.numbers("entry_date"))


def _census_rules(slot: Slot) -> list[Rule]:
    return [
        Rule("illegal", "commencement_after_census",
             lambda rows: {"commencement_date": rows.numbers("commencement_date")}, (None, _day(slot.first_year, 1, 1)),
             f"Commencement on {{commencement_date}} is after the census on 1 January {slot.first_year}. Remove the "
             f"row. If this is the census at the end of {slot.first_year}, name it inforce_{slot.first_year + 1}."),
    ]


def _policy_rules(slot: Slot) -> list[Rule]:
    return [
        Rule("illegal", "entry_before_commencement", _gap("commencement_date", "entry_date"), NOT_NEGATIVE,
             "Entry on {entry_date} is before commencement on {commencement_date}. Correct it, or leave it blank."),
        Rule("illegal", "exit_before_entry", lambda rows: {"exit_date": rows.numbers("exit_date") - _entry(rows)},
             NOT_NEGATIVE, "Exit on {exit_date} is before entry. Correct it, or leave it blank if still in force."),
        Rule("suspect", "exit_without_date",
             lambda rows: {"exit_date": rows.blank("exit_date") & rows.has("exit_reason", *_EXITS)}, NEVER,
             'The exit reason is "{exit_reason}", but with no exit date the life counts as in force. Give the date.'),
        Rule("warning", "entry_after_years", lambda rows: {"commencement_date": _entry(rows)},
             (None, _day(slot.last_year + 1, 1, 1)),
             f"The life entered after {slot.last_year}, so it has no exposure. Check the years in the file's name."),
    ]


_EXITS = ("death", "died", "claim", "lapse", "lapsed", "surrender", "surrendered", "maturity", "matured", "expiry",
          "expired", "cancelled")


def _claim_rules(slot: Slot) -> list[Rule]:
    first, last = _day(slot.first_year, 1, 1), _day(slot.last_year, 12, 31)
    one_year = slot.first_year == slot.last_year
    years = str(slot.first_year) if one_year else f"{slot.first_year}-{slot.last_year}"

    def other_dates_if_unsettled(rows: Rows) -> Measures:
        dated = ~rows.blank("settlement_date")
        return {name: _unless(dated, rows.numbers(name)) for name in ("commencement_date", *_CLAIM_DATES)}

    def settled_after_commencement(rows: Rows) -> Measures:
        days = rows.numbers("settlement_date") - rows.numbers("commencement_date")
        return {"settlement_date": _unless(~rows.blank("diagnosis_date"), days)}

    def steps_to_settlement(rows: Rows) -> Measures:
        settled, began = rows.numbers("settlement_date"), rows.numbers("commencement_date")
        return {name: np.fmin(settled - rows.numbers(name), rows.numbers(name) - began) for name in _CLAIM_DATES[1:]}

    def death_on_stand_alone(rows: Rows) -> Measures:
        died = rows.has("cause", "death") & ~rows.has("child", True)
        return {"cause": died & rows.has("benefit_type", "stand_alone")}

    def illness_on_life_cover(rows: Rows) -> Measures:
        ill = ~rows.blank("cause") & ~rows.has("cause", "death", UNKNOWN)
        return {"cause": ill & rows.has("benefit_type", "life")}

    return [
        Rule("illegal", "diagnosis_before_commencement", _gap("commencement_date", "diagnosis_date"), NOT_NEGATIVE,
             "Diagnosis on {diagnosis_date} is before commencement on {commencement_date}. Correct one of them."),
        Rule("illegal", "settlement_before_diagnosis", _gap("diagnosis_date", "settlement_date"), NOT_NEGATIVE,
             "Settlement on {settlement_date} is before diagnosis on {diagnosis_date}. Correct one of them."),
        Rule("illegal", "settlement_before_commencement", settled_after_commencement, NOT_NEGATIVE,
             "Settlement on {settlement_date} is before commencement on {commencement_date}. Correct one of them."),
        Rule("illegal", "settlement_outside_years", lambda rows: {"settlement_date": rows.numbers("settlement_date")},
             (first, last),
             f"Settlement on {{settlement_date}} is not in {years}. Move the claim to the file for its year."),
        Rule("illegal", "settlement_outside_years", other_dates_if_unsettled, (None, last),
             f"{{field}} is {{value}}, so the claim cannot have been settled in {years}. Give its settlement date, "
             "and move it to the file for that year."),
        Rule("illegal", "missing_value",
             lambda rows: {} if one_year else {"settlement_date": rows.blank("settlement_date")}, NEVER,
             "settlement_date is blank, so the claim's year is not known. Give it, or send a file for each year."),
        Rule("illegal", "death_on_stand_alone", death_on_stand_alone, NEVER,
             "Stand-alone cover does not pay on death. Correct the cause or the benefit type."),
        Rule("suspect", "illness_on_life_cover", illness_on_life_cover, NEVER,
             "Life cover pays only on death, but the cause is {cause}. Check the cause and the benefit type."),
        Rule("warning", "same_day_settlement", _gap("diagnosis_date", "settlement_date"), (1, None),
             "Diagnosis and settlement are both on {settlement_date}. Leave an unknown diagnosis date blank."),
        Rule("warning", "dates_out_of_order", steps_to_settlement, NOT_NEGATIVE,
             "{field} {value} is not between commencement and settlement. Check the dates."),
    ]
# fmt: on
