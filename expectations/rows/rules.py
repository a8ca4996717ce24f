"""The suite for each kind of file: `inforce`, `policies` and `claims`. `measures.py` makes the columns.

A message may name the `{field}`, its `{value}`, the `{measure}` that failed, any other field of the row, the file's
`{years}`, `{first_year}`, `{last_year}` and `{next_year}`, and `{where}` the office's settings go.
"""

from collections.abc import Iterator

from quadrennium.expectations.contract import fields_of
from quadrennium.expectations.findings import Level
from quadrennium.expectations.settings import Checks
from quadrennium.expectations.suites import Rule, Suite, between, in_set, not_in_set, not_null, null, unique
from quadrennium.models.vocabulary import UNKNOWN, Kind

_EXITS = ["death", "died", "claim", "lapse", "lapsed", "surrender", "surrendered", "maturity", "matured", "expiry"]
_EXITS += ["expired", "cancelled"]

_LIFE = ("policy_id", "portfolio", "sex", "date_of_birth", "commencement_date", "benefit_type", "sum_assured")
_IDENTITY = {
    "inforce": _LIFE,
    "policies": (*_LIFE, "entry_date"),
    "claims": (*_LIFE, "cause", "diagnosis_date", "child", "partial"),
}
# Births and diagnoses fall evenly through the calendar. Dates that the office sets favour certain days.
_EVEN_DATES = ("date_of_birth", "diagnosis_date")
_CLUSTERED_DATES = ("commencement_date", "notification_date", "admission_date", "settlement_date")
_CLUSTERING = 10

# What the reader itself finds, at each level. Each column lists the names of its findings.
READER_RULES = (
    Rule("illegal", "reading", null("reading_fault"), "The file can be read as a whole, and in only one way."),
    Rule("suspect", "reading", null("reading_doubt"), "Nothing suggests that part of the file is missing or unread."),
    Rule("warning", "reading", null("reading_remark"), "The reader passed over nothing, and assumed nothing."),
)


def file_suite(kind: Kind, checks: Checks, *, has_delay: bool = True) -> Suite:
    """Without `has_delay`, claims are taken to be settled on the day of diagnosis."""
    of_kind = {"inforce": _census_rules(), "policies": _policy_rules(), "claims": _claim_rules(has_delay)}[kind]
    rules = [*READER_RULES, *_cell_rules(kind), *_life_rules(kind, checks), *of_kind, *_repeat_rules(kind, checks)]
    notes = f"Quadrennium's checks on each {kind} file, on its fields and on columns measured from them."
    return Suite(kind, notes, sorted(rules, key=lambda rule: rule.level != "illegal"))


# fmt: off
def _cell_rules(kind: Kind) -> Iterator[Rule]:
    yield Rule("illegal", "malformed_row", in_set("is_malformed", [False]),
               "A row's cells match the headings.", None,
               "The row's cells do not match the headings. Put quotes round any value that holds the delimiter, "
               "and check that the file was not cut short.")
    yield Rule("suspect", "uneven_row", in_set("is_uneven", [False]),
               "A row has as many cells as there are headings.", None,
               "The row has more or fewer cells than the headings. The last were taken as blank: check that none "
               "has slipped into the wrong column.")
    for field in fields_of(kind):
        name = field.name
        if field.required:
            yield Rule("illegal", "missing_value", not_null(name), f"Every row gives {name}.", name,
                       "{field} is blank, and every row needs one.")
        if field.type in ("code", "flag"):
            codes = field.values or ("true", "false")
            yield Rule("illegal", "unknown_code", in_set(name, codes), f"{name} is a known code.", name,
                       '"{value}" is not a code for {field}. Use ' + ", ".join(codes)
                       + ", or give its meaning in `codes`{where}.")
        if field.type == "date":
            yield Rule("illegal", "impossible_date", null(f"unreadable_{name}"),
                       f"{name} is blank, or a date between 1850 and 2199.", name,
                       '{field} "{value}" is not a date between 1850 and 2199 in the file\'s order. '
                       "Write it as 2003-12-31.")
        if field.type == "amount":
            yield Rule("illegal", "not_a_number", null(f"unreadable_{name}"), f"{name} is blank or a number.", name,
                       '{field} "{value}" is not a number with the file\'s decimal mark. '
                       "Write it as 50000, or leave it blank.")
            yield Rule("illegal", "negative_amount", between(name, 0), f"{name} is not negative.", name,
                       "{field} is negative ({measure}). Give the amount, and leave reversals out.")


def _life_rules(kind: Kind, checks: Checks) -> Iterator[Rule]:
    earliest = checks.earliest_commencement_year
    yield Rule("illegal", "birth_after_commencement", between("days_old_at_commencement", 0),
               "A life is born before its cover begins, unless it is a child.", "date_of_birth",
               "Birth on {date_of_birth} is after commencement on {commencement_date}. Correct one of them.")
    yield Rule("suspect", "old_commencement", between("illness_cover_commencement_year", earliest),
               f"Critical illness cover began in {earliest} or later.", "commencement_date",
               f"Commencement on {{commencement_date}} is before {earliest}. Give the date on which critical illness "
               "cover began, not that of an older policy that it was added to.")
    levels: list[tuple[Level, tuple[int, int], tuple[float, float]]] = [
        ("suspect", checks.suspect_ages, checks.suspect_sums_assured),
        ("warning", checks.warning_ages, checks.warning_sums_assured),
    ]
    for level, (youngest, oldest), (least, most) in levels:
        yield Rule(level, "extreme_age", between("age", youngest, oldest),
                   f"A life is aged {youngest} to {oldest} at the census, at its claim, or when first observed.",
                   "date_of_birth",
                   f"Birth on {{date_of_birth}} makes the life {{measure}}, outside ages {youngest} to {oldest}. "
                   "Check the date.")
        for name in (field.name for field in fields_of(kind) if field.type == "amount"):
            yield Rule(level, "extreme_sum_assured", between(f"full_{name}", least, most),
                       f"{name} is {least:,.0f} to {most:,.0f}, except on a child or partial claim.", name,
                       f"{{field}} of {{measure}} is outside {least:,.0f} to {most:,.0f}. Check it and its units.")


def _census_rules() -> Iterator[Rule]:
    yield Rule("illegal", "commencement_after_census", between("days_in_force", 0),
               "Cover began on or before the day of the census.", "commencement_date",
               "Commencement on {commencement_date} is after the census on 1 January {first_year}. Remove the "
               "row. If this is the census at the end of {first_year}, name it inforce_{next_year}.")


def _policy_rules() -> Iterator[Rule]:
    yield Rule("illegal", "entry_before_commencement", between("days_to_entry", 0),
               "Observation begins on or after commencement.", "entry_date",
               "Entry on {entry_date} is before commencement on {commencement_date}. Correct it, or leave it blank.")
    yield Rule("illegal", "exit_before_entry", between("days_from_entry_to_exit", 0),
               "A life leaves on or after its entry.", "exit_date",
               "Exit on {exit_date} is before entry. Correct it, or leave it blank if still in force.")
    yield Rule("suspect", "exit_without_date", not_in_set("reason_for_undated_exit", _EXITS),
               "A life that has left has an exit date.", "exit_date",
               'The exit reason is "{exit_reason}", but with no exit date the life counts as in force. Give the date.')
    yield Rule("warning", "entry_after_years", between("days_from_entry_to_end", 0),
               "A life enters by the end of the file's years.", "commencement_date",
               "The life entered after {last_year}, so it has no exposure. Check the years in the file's name.")


def _claim_rules(has_delay: bool) -> Iterator[Rule]:
    yield Rule("illegal", "diagnosis_before_commencement", between("days_to_diagnosis", 0),
               "Diagnosis is on or after commencement.", "diagnosis_date",
               "Diagnosis on {diagnosis_date} is before commencement on {commencement_date}. Correct one of them.")
    yield Rule("illegal", "settlement_before_diagnosis", between("days_to_settlement", 0),
               "Settlement is on or after diagnosis.", "settlement_date",
               "Settlement on {settlement_date} is before diagnosis on {diagnosis_date}. Correct one of them.")
    yield Rule("illegal", "settlement_before_commencement", between("days_covered_if_undated", 0),
               "A claim with no diagnosis date is settled on or after commencement.", "settlement_date",
               "Settlement on {settlement_date} is before commencement on {commencement_date}. Correct one of them.")
    yield Rule("illegal", "settlement_outside_years", between("days_settled_outside_years", None, 0),
               "Settlement is in the years that the file's name gives.", "settlement_date",
               "Settlement on {settlement_date} is not in {years}. Move the claim to the file for its year.")
    for event in ("commencement", "diagnosis", "notification", "admission"):
        yield Rule("illegal", "settlement_outside_years", between(f"days_left_to_settle_after_{event}", 0),
                   f"With no settlement date, {event} is not after the file's years.", f"{event}_date",
                   "{field} is {value}, so the claim cannot have been settled in {years}. Give its settlement date, "
                   "and move it to the file for that year.")
    yield Rule("illegal", "missing_value", not_null("settlement_year"),
               "A file of several years gives every settlement date.", "settlement_date",
               "settlement_date is blank, so the claim's year is not known. Give it, or send a file for each year.")
    yield Rule("illegal", "death_on_stand_alone", not_in_set("cause_on_stand_alone_cover", ["death"]),
               "Stand-alone cover does not pay on death.", "cause",
               "Stand-alone cover does not pay on death. Correct the cause or the benefit type.")
    yield Rule("suspect", "illness_on_life_cover", in_set("cause_on_life_cover", ["death", UNKNOWN]),
               "Life cover pays only on death.", "cause",
               "Life cover pays only on death, but the cause is {cause}. Check the cause and the benefit type.")
    if has_delay:
        yield Rule("warning", "same_day_settlement", between("days_to_settlement", 1),
                   "A claim takes at least a day to settle.", "settlement_date",
                   "Diagnosis and settlement are both on {settlement_date}. Leave an unknown diagnosis date blank.")
    for event in ("notification", "admission"):
        yield Rule("warning", "dates_out_of_order", between(f"days_{event}_is_within_cover", 0),
                   f"The date of {event} is between commencement and settlement.", f"{event}_date",
                   "{field} {value} is not between commencement and settlement. Check the dates.")


def _repeat_rules(kind: Kind, checks: Checks) -> Iterator[Rule]:
    """On the legal rows of the whole file. `repeats.py` measures them, and words their findings."""
    yield Rule("suspect", "duplicate", unique(_IDENTITY[kind], where="policy_id", is_null=False),
               "No row with a policy number repeats another.")
    yield Rule("warning", "duplicate", unique(_IDENTITY[kind], where="policy_id", is_null=True),
               "No row without a policy number repeats another, though two lives can be alike by chance.")
    for name in (field.name for field in fields_of(kind) if field.name in (*_EVEN_DATES, *_CLUSTERED_DATES)):
        is_even = name in _EVEN_DATES
        share = checks.heap_share * (1 if is_even else _CLUSTERING)
        yield Rule("suspect" if is_even else "warning", "default_date_heap", between(f"{name}_share", None, share),
                   f"No {name} that is on {checks.heap_rows} rows is on more than {100 * share:g}% of them all.", name)
# fmt: on
