"""Tell a record from what surrounds it: titles, rows of units, and header and trailer records."""

import re
from collections.abc import Collection, Sequence
from datetime import date

from quadrennium.expectations.reading.codes import read_code, trimmed
from quadrennium.expectations.reading.dates import LATEST, date_readings

# Every record has a digit in one of these.
KEYS = ("date_of_birth", "commencement_date")
CLAIM_DATES = ("diagnosis_date", "notification_date", "settlement_date")

_THINGS = r"(?:records?|recs|rows?|lines|policies|lives|claims|items|entries)"
_TRAILER = r"(?:trailer|trlr?|tlr|footer|ftr|eof|control)(?![a-z])|t(?= +\d)"
_COUNT = rf"(?:(?:no\.?|number|count) of {_THINGS}|{_THINGS}[ _]?count|count)"
# How a row that frames the records begins.
FRAME_LABEL = re.compile(
    rf"[\W_]*(?:{_TRAILER}|(?:header|hdr)(?![a-z])|(?:grand |sub-? ?|overall )?totals?\b|end(?: of\b|\W*$)|"
    rf"{_COUNT}\b|{_THINGS}\b|\d[\d,]* {_THINGS}\b)",
    re.IGNORECASE,
)
_SAYS_COUNT = re.compile(
    rf"^[\W_]*(?:{_TRAILER})|\b{_COUNT}\W+\d|\d {_THINGS}\b|\b{_THINGS}(?: [a-z]+ed| written| in file)?\W+\d",
    re.IGNORECASE,
)
_COUNT_IN_TITLE = re.compile(rf"\b(?:{_COUNT}\W+|(?:records|rows) ?[:=]\s*)(\d[\d,]*)(?![\d./-])", re.IGNORECASE)
_DAY, _MONTH, _YEAR = "d{1,2}", "m{1,2}", "(?:yy|ccyy|yyyy)"
_STATED_ORDERS = {
    order: re.compile(rf"(?<![a-z]){'[-/. ]?'.join(parts)}(?![a-z])", re.IGNORECASE)
    for order, parts in (
        ("day_first", (_DAY, _MONTH, _YEAR)),
        ("month_first", (_MONTH, _DAY, _YEAR)),
        ("year_first", (_YEAR, _MONTH, _DAY)),
    )
}
_DATE_UNIT = re.compile(r"\W*(?:date|datetime|[cdmy]{2,}(?:[-/. ](?:[cdmy]+|mon)){0,2})\W*", re.IGNORECASE)
SCALED = re.compile(r"000|thousand|million|pence|cents|(?:^|[\W_]|gbp|eur|usd)(?:k|m|mn|p)\W*$", re.IGNORECASE)


def keys_among(fields: Collection[str]) -> list[str]:
    """A register of claims may leave the life's dates to the files of lives. It has its policy and its own dates."""
    names = KEYS if all(name in fields for name in KEYS) else ("policy_id", *KEYS, *CLAIM_DATES)
    return [name for name in names if name in fields]


def date_in(text: str) -> date | None:
    """Any one reading of the text as a date."""
    return next(filter(None, date_readings(trimmed(text), LATEST.replace(year=2049))), None)


def looks_like_record(cells: Sequence[str]) -> bool:
    """Whether a row has a date and a sex, or two dates as far apart as birth and commencement."""
    years = [found.year for found in map(date_in, cells[:1000]) if found]
    if not years:
        return False
    return max(years) - min(years) > 15 or any(read_code("sex", cell) in ("male", "female") for cell in cells)


def is_date_unit(text: str) -> bool:
    """Such as "dd/mm/yyyy", below the heading of a date."""
    return bool(_DATE_UNIT.fullmatch(text))


def stated_order(text: str) -> str | None:
    """The order that a heading such as "Born (dd/mm/yyyy)" gives."""
    return next((order for order, pattern in _STATED_ORDERS.items() if pattern.search(text[:200])), None)


def says_count(line: str) -> bool:
    return bool(_SAYS_COUNT.search(line[:1000]))


def count_in_title(line: str) -> int | None:
    match = _COUNT_IN_TITLE.search(line[:1000])
    return int(match[1].replace(",", "")) if match else None


def whole_numbers(line: str) -> list[int]:
    """Those that are no date or time, nor part of one, nor several fields run together."""
    found = re.findall(r"(?<![\d.,])(?<!\d[:/-])(\d{1,3}(?:,\d{3})+|\d{1,12})(?:\.0+)?(?!\d|[.,:/-]\d)", line[:1000])
    return [int(text.replace(",", "")) for text in found if text.startswith("0") or not date_in(text)]
