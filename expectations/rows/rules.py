"""The suite for each kind of file: `inforce`, `policies` and `claims`. `measures.py` makes the columns.

A message may name the `{field}`, its `{value}`, the `{measure}` that failed, any other field of the row, the file's
`{years}`, `{first_year}`, `{last_year}` and `{next_year}`, and `{where}` the office's settings go.
"""

from collections.abc import Iterator

from quadrennium.expectations.contract import IDENTITY, LONGEST_TERM, fields_of
from quadrennium.expectations.findings import Level
from quadrennium.expectations.settings import Checks
from quadrennium.expectations.suites import Rule, Suite, between, in_set, not_in_set, not_null, null, unique
from quadrennium.models.vocabulary import UNKNOWN, Kind

_LIFE = ("policy_id", "portfolio", "sex", "date_of_birth", "commencement_date", "benefit_type", "sum_assured")
_IDENTITY = {
    "inforce": _LIFE,
    "policies": (*_LIFE, "entry_date"),
    "claims": (*_LIFE, "cause", "diagnosis_date", "child", "partial", "life"),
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
# These apply to every claim that is joined to its life, even one that no other rule does.
JOIN_RULES = (
    Rule("suspect", "claim_without_life", between("lives_found", 1), "A claim finds its life.", "policy_id",
         "No life in the office's files has this policy number and life, so the claim is left out. Correct it, or "
         "give the claim its own sex, date_of_birth, commencement_date and benefit_type."),
    Rule("suspect", "claim_on_two_lives", between("lives_found", None, 1), "A claim fits only one life.", "policy_id",
         "The claim fits {measure} lives or covers of this policy, so it takes only what they share, and is left out "
         "if they are not alike. Give `life` in both kinds of file, or give the claim its date_of_birth."),
)  # fmt: skip


def file_suite(kind: Kind, checks: Checks, *, has_delay: bool = True) -> Suite:
    """Without `has_delay`, claims are taken to be settled on the day of diagnosis."""
    of_kind = {"inforce": _census_rules(), "policies": _policy_rules(), "claims": _claim_rules(has_delay)}[kind]
    of_cover = _join_rules() if kind == "claims" else _cover_rules()
    rules = [*READER_RULES, *_cell_rules(kind), *_life_rules(kind, checks), *of_kind, *of_cover]
    rules += _repeat_rules(kind, checks)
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
                       "Give the true date, in the form YYYY-MM-DD.")
        if field.type == "number":
            yield Rule("illegal", "not_a_number", null(f"unreadable_{name}"), f"{name} is blank or a number.", name,
                       '{field} "{value}" is not a number of ' + ("years" if name == "term" else "per cent")
                       + ". Correct it, or give its meaning in `codes`{where}.")
        if field.type == "amount":
            yield Rule("illegal", "not_a_number", null(f"unreadable_{name}"), f"{name} is blank or a number.", name,
                       '{field} "{value}" is not a number with the file\'s decimal mark. '
                       "Give the amount in plain digits, or leave it blank.")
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
    yield Rule("suspect", "odd_loading", between("extra_risk", 5, 1000), "A loading is 5 to 1,000 per cent.", "loading",
               "A loading of {measure} per cent is unusual. Give the extra risk, so that half as much again is 50.")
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


def _cover_rules() -> Iterator[Rule]:
    yield Rule("suspect", "odd_term", between("term", 0, LONGEST_TERM), f"A term is at most {LONGEST_TERM} years.",
               "term", "A term of {measure} years is not likely, and was not used. Give it in years.")
    yield Rule("suspect", "odd_term", between("days_to_expiry", 0), "Cover expires after it commences.", "expiry_date",
               "Expiry on {value} is before commencement on {commencement_date}, so it was not used. Correct it.")
    yield Rule("warning", "odd_term", between("days_between_expiry_and_term", None, 366),
               "The expiry date and the term agree to within a year.", "expiry_date",
               "Expiry on {expiry_date} is not {term} years from commencement. The date was used.")
    yield Rule("suspect", "term_missing", in_set("lacks_term", [False]), "Decreasing cover has a term.", "term",
               "The cover cannot decrease, since it has no term or expiry_date. Give one.")
    yield Rule("warning", "cover_run_down", in_set("is_rough", [False]),
               "Decreasing cover that is worked back from its current amount has a month to run.", "sum_assured",
               "The cover has all but run out, so its earlier amounts, worked back from this one, may be far too "
               "low. Give original_sum_assured.")


def _join_rules() -> Iterator[Rule]:
    yield from JOIN_RULES
    yield Rule("suspect", "claim_on_cancelled_policy", in_set("is_cancelled", [False]),
               "No claim is paid on a policy that was never on risk.", "policy_id",
               "The policy was cancelled from inception, so the claim is left out with it. Correct one of them.")
    for name in IDENTITY:
        yield Rule("suspect", "claim_disagrees", null(f"other_{name}"), f"A claim has its life's {name}.", name,
                   f"The claim gives {{{name}}}, which stands, but its life has {{_other_{name}}}. Correct one.")
    yield Rule("suspect", "claim_disagrees", between("sum_assured_over_lifes", 0.9, 1.1),
               "On cover that moves, a claim has its life's sum assured at diagnosis.", "sum_assured",
               "sum_assured is {measure} times the life's cover at diagnosis, and stands. If it is the original "
               "amount, head it so. If not, check `decreasing_rate` and `indexation_rate`{where}.")


def _census_rules() -> Iterator[Rule]:
    yield Rule("suspect", "expired_before_census", between("days_left_at_census", 0),
               "Cover has not expired by the day of the census.", "expiry_date",
               "Cover expired on {expiry_date}, so the life is left out. Remove it, or if the cover was renewed, "
               "correct its term.")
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
    yield Rule("suspect", "exit_without_date", null("reason_for_undated_exit"),
               "A life that has left has an exit date.", "exit_date",
               'The exit reason is "{exit_reason}", but with no exit date the life counts as in force. Give the date.')
    unclear = ('"{value}" may or may not end the cover. Give it as "in_force", "cancelled" or a reason for exit, such '
               'as "lapse", in `codes.exit_reason`{where}.')
    yield Rule("illegal", "unknown_code", null("unclear_status"), "A dated status is known to end cover, or not to.",
               "exit_reason", unclear)
    yield Rule("suspect", "unclear_status", null("unclear_status_beside_exits"),
               "A dated status with no exit date beside it is known to end cover, or not to.", "exit_reason", unclear)
    yield Rule("suspect", "unclear_status", in_set("has_date_without_status", [False]),
               "A status that has a date is not blank.", "exit_reason",
               'The status changed on {status_date}, but is blank, so the life counts as in force. Give it, or give '
               'the code "" its meaning in `codes.exit_reason`{where}.')
    yield Rule("warning", "late_cancellation", null("late_cancellation"),
               "A policy that is cancelled has only just begun.", "exit_reason",
               'The policy was "{value}" months after it began, so it counts as a lapse. Say which is meant by giving '
               'it as "lapse", or as "cfi" if it was never on risk, in `codes.exit_reason`{where}.')
    yield Rule("suspect", "exit_dates_disagree", between("days_from_status_to_exit", None, 31),
               "A life is not exposed for long after the status that ends its cover.", "status_date",
               'The status has been "{exit_reason}" since {status_date}, but the life is exposed to its exit date, '
               "{exit_date}. Correct one of them.")
    # `shapes/continuing.py` counts these three over the whole file, and gives each message its detail.
    yield Rule("suspect", "overlap", between("overlapping_rows", None, 0), "A life's rows do not overlap.", "exit_date",
               "Row {} covers this life for some of the same days, which are counted twice. End one row before the "
               "other's entry_date.")
    yield Rule("suspect", "commences_again", between("rows_that_commence_again", None, 0),
               "A row that continues another keeps its date of commencement.", "commencement_date",
               "The row continues row {}, but its duration starts again. Unless the life was underwritten again, keep "
               "the first commencement_date, and give this row's start as entry_date.")
    yield Rule("suspect", "exit_while_in_force", between("in_force_rows_that_end", None, 0),
               "A life that is in force has no exit date, unless a later row continues it.", "exit_date",
               "The life is in force, but its exposure ends on {}. If that is the date of its status, head the column "
               "status_date. If it is that of the extract, set `observed_to`{where}.")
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
    yield Rule("suspect", "seems_partial", in_set("seems_partial", [False]),
               "A file with conditions that usually pay only in part says which claims are partial.", "cause",
               '"{value}" usually pays only part of the cover, but counts as a full claim. Give claim_type.')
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
