"""One date, as text. Where its meaning depends on the order of its parts, every reading is given."""

import re
from calendar import monthrange
from datetime import date, timedelta
from functools import lru_cache

from quadrennium.expectations.contract import FIRST_YEAR, LAST_YEAR

ORDERS = ("day_first", "month_first", "year_first")
EARLIEST, LATEST = date(FIRST_YEAR, 1, 1), date(LAST_YEAR, 12, 31)
# Lower serial numbers, which fall before 1906, are more likely to be ages or years.
LOWEST_SERIAL = 2200
# Day 0 of each program's serial numbers.
SERIAL_ORIGINS = {
    "excel": date(1899, 12, 30),
    "excel_1904": date(1904, 1, 1),
    "sas": date(1960, 1, 1),
    "unix": date(1970, 1, 1),
}

_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:n]: month for month, name in enumerate(_NAMES.split(), 1) for n in (3, 9)} | {"sept": 9}
_WEEKDAY = re.compile(r"^(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?,? ")
_TIME = re.compile(
    r"(?:,? |t|:)(?:[01]?\d|2[0-3]):[0-5]\d(?::[0-5]\d(?:[.,]\d+)?)?(?: ?[ap]m)?"
    r"(?: ?(?:z|utc|gmt|[+-]\d\d(?::?\d\d)?))?$",
    re.ASCII,
)
_NUMERIC = re.compile(r"(\d{1,4})([-/. ]) ?(\d\d?)\2 ?(\d{1,4})", re.ASCII)
_DAY, _MONTH = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<month>[a-z]{3,9})"
_NAMED = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        rf"{_DAY}[-/. ]{{0,2}}{_MONTH}[-/., ]{{0,3}}(?P<year>\d{{4}}|\d\d)",
        rf"{_MONTH}[-/. ]{{0,2}}{_DAY}[-/., ]{{1,2}}(?P<year>\d{{4}}|\d\d)",
        rf"(?P<year>\d{{4}})[-/. ]?{_MONTH}[-/. ]?{_DAY}",
    )
]
_DIGITS = re.compile(r"(\d{7,8})(?:\.0+)?", re.ASCII)
_SERIAL = re.compile(r"(\d{4,5})(?:\.\d+)?", re.ASCII)
_MONTH_ONLY = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        r"(?P<month>\d\d?)[-/. ](?P<year>\d{4})",
        r"(?P<year>\d{4})[-/. m](?P<month>\d\d?)",
        r"(?P<year>(?:18|19|20|21)\d\d)(?P<month>0[1-9]|1[0-2])",
        r"(?P<month>\d\d?)(?P<year>(?:18|19|20|21)\d\d)",
        rf"{_MONTH}[-/., ]{{0,2}}(?P<year>\d{{4}}|\d\d)",
        rf"(?P<year>\d{{4}})[-/. ]?{_MONTH}",
        # A full date with zeros for its day.
        r"(?P<year>\d{4})[-/.]?(?P<month>\d\d)[-/.]?00",
        r"00[-/.](?P<month>\d\d)[-/.](?P<year>\d{4})",
    )
]


@lru_cache(maxsize=2**16)
def date_readings(text: str, latest: date, serial_origin: date | None = None) -> tuple[date | None, ...]:
    """The date under each of `ORDERS`, or None where there is no such date.

    A two-digit year is the last one that keeps the date on or before `latest`.
    """
    text = _TIME.sub("", _WEEKDAY.sub("", " ".join(text.lower().split()))) if len(text) < 80 else ""
    if match := _NUMERIC.fullmatch(text):
        first, _, middle, last = match.groups()
        if len(first) == 4:
            return (_date(first, middle, last, latest),) * 3
        return (
            _date(last, middle, first, latest),
            _date(last, first, middle, latest),
            _date(first, middle, last, latest),
        )
    if match := _DIGITS.fullmatch(text):
        # No eight digits are a date with the year at either end, since a century is never a month.
        digits = match[1].zfill(8)
        if found := _date(digits[:4], digits[4:6], digits[6:], latest):
            return (found,) * 3
        first, middle, last = digits[:2], digits[2:4], digits[4:]
        return _date(last, middle, first, latest), _date(last, first, middle, latest), None
    if serial_origin and (match := _SERIAL.fullmatch(text)) and int(match[1]) >= LOWEST_SERIAL:
        return (serial_origin + timedelta(int(match[1])),) * 3
    for pattern in _NAMED:
        if (match := pattern.fullmatch(text)) and match["month"] in _MONTHS:
            return (_date(match["year"], str(_MONTHS[match["month"]]), match["day"], latest),) * 3
    return (None,) * 3


def six_digit_date(text: str, order: str, latest: date) -> date | None:
    """A date such as 130569, which only a stated order tells from a month or a serial number."""
    if not re.fullmatch(r"\d{6}", text, re.ASCII):
        return None
    return date_readings(f"{text[:2]}/{text[2:4]}/{text[4:]}", latest)[ORDERS.index(order)]


def serial_date(text: str, program: str) -> date | None:
    """A count of days. Spreadsheets have no negative dates, and write 0 for none."""
    match = re.fullmatch(r"(-?\d{1,5})(?:[.,]\d+)?", text, re.ASCII)
    if not match or (program.startswith("excel") and int(match[1]) < LOWEST_SERIAL):
        return None
    found = SERIAL_ORIGINS[program] + timedelta(int(match[1]))
    return found if EARLIEST <= found <= LATEST else None


def day_in_month(text: str, day: int, latest: date) -> date | None:
    """That day, or the last, of a month such as 11/1962 or Nov-62."""
    for pattern in _MONTH_ONLY:
        if match := pattern.fullmatch(text.lower()):
            month = str(_MONTHS.get(match["month"], match["month"]))
            if month.isdigit() and (first := _date(match["year"], month, "1", latest)):
                return first.replace(day=min(day, monthrange(first.year, first.month)[1]))
    return None


def middle_of_year(text: str) -> date | None:
    is_year = re.fullmatch(r"\d{4}", text, re.ASCII) and FIRST_YEAR <= int(text) <= LAST_YEAR
    return date(int(text), 7, 1) if is_year else None


def _date(year: str, month: str, day: str, latest: date) -> date | None:
    if len(year) not in (2, 4) or len(day) > 2 or len(month) > 2:
        return None
    full = int(year)
    if len(year) == 2:
        full += latest.year // 100 * 100
        if (full, int(month), int(day)) > (latest.year, latest.month, latest.day):
            full -= 100
    try:
        found = date(full, int(month), int(day))
    except ValueError:
        return None
    return found if EARLIEST <= found <= LATEST else None
