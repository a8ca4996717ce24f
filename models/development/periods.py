"""Labels of calendar periods, such as 2021, 2021Q3, Jul 2021 and 2021-07-31, as months that can be subtracted.

Weeks, such as 2021-W30 or dates seven days apart, are counted in days instead.
"""

import math
import re
from collections.abc import Iterable, Mapping
from datetime import date
from typing import NamedTuple

MONTH_NAMES = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_YEAR = r"(?P<year>(?:18|19|20|21)\d\d)"
_ANY_YEAR = r"(?P<year>(?:18|19|20|21)?\d\d)"
_MONTH = r"(?P<part>0?[1-9]|1[0-2])"
_NAME = rf"(?P<name>{'|'.join(MONTH_NAMES)})[a-z]*"
_FINANCIAL_YEAR = re.compile(rf"{_YEAR}[-/](?:\d\d)?(?P<next>\d\d)")
_WEEK = re.compile(rf"{_YEAR}[-/ ]?w(?:ee)?k? ?(?P<week>\d\d?)", re.ASCII | re.IGNORECASE)
# Each form, with the months in one of its periods.
_FORMS = [
    (re.compile(pattern, re.ASCII), length)
    for pattern, length in (
        (rf"(?:[acfu]w?y ?)?{_YEAR}", 12),
        (rf"{_YEAR}[-/ ]?[hs](?P<part>[12])", 6),
        (rf"[hs](?P<part>[12])[-/ ]?{_ANY_YEAR}", 6),
        (rf"{_YEAR}(?:[-/ ]?q)?(?P<part>[1-4])", 3),
        (rf"q(?P<part>[1-4])[-/ ]?{_ANY_YEAR}", 3),
        (rf"(?P<part>[1-4])q[-/ ]?{_ANY_YEAR}", 3),
        (rf"{_YEAR}[-/ m]?{_MONTH}", 1),
        (rf"{_YEAR}-{_MONTH}-\d\d(?:[ t][\d:.]+)?", 1),
        (rf"{_MONTH}[-/. ]{_YEAR}", 1),
        (rf"{_NAME}[-/. ]?{_ANY_YEAR}", 1),
        (rf"{_YEAR}[-/ ]?{_NAME}", 1),
    )
]


class Months(NamedTuple):
    """The first and last months of a period, counted from January of year 0."""

    first: int
    last: int


def calendar_periods(labels: Iterable[str]) -> dict[str, Months] | None:
    """The months of each label, if all are calendar periods written in one form.

    >>> periods = calendar_periods(["Q4 2020", "Q1 2021"])
    >>> periods["Q1 2021"].first - periods["Q4 2020"].first
    3
    """
    texts = {label: label.strip().lower() for label in labels}
    spans = [_FINANCIAL_YEAR.fullmatch(text) for text in texts.values()]
    if all(span and (int(span["year"]) + 1) % 100 == int(span["next"]) for span in spans):
        texts = {label: text[:4] for label, text in texts.items()}
    for form, length in _FORMS:
        found = {label: match for label, text in texts.items() if (match := form.fullmatch(text))}
        if len(found) == len(texts):
            return {label: _months(match.groupdict(), length) for label, match in found.items()}
    return None


def _months(parts: dict[str, str], length: int) -> Months:
    year = int(parts["year"])
    if year < 100:
        year += 1900 if year >= 70 else 2000
    within_year = MONTH_NAMES.index(parts["name"]) if "name" in parts else int(parts.get("part", 1)) - 1
    first = 12 * year + length * within_year
    return Months(first, first + length - 1)


def out_of_form(rows: Mapping[str, int]) -> list[str]:
    """The labels that are not in the form of most rows, if there is such a form. `rows` counts those with each."""
    for form in (_WEEK, *(form for form, _ in _FORMS)):
        odd = [label for label in rows if not form.fullmatch(label.strip().lower())]
        if 2 * sum(rows[label] for label in odd) < sum(rows.values()):
            return odd
    return []


def is_date(label: str) -> bool:
    return re.fullmatch(rf"{_YEAR}-\d\d-\d\d", label, re.ASCII) is not None


def week_days(labels: Iterable[str]) -> dict[str, int] | None:
    """The day number of each label's Monday, if all are numbered weeks."""
    weeks = {label: _WEEK.fullmatch(label.strip()) for label in labels}
    try:
        mondays = {label: date.fromisocalendar(int(w["year"]), int(w["week"]), 1) for label, w in weeks.items() if w}
    except ValueError:
        return None
    return {label: day.toordinal() for label, day in mondays.items()} if len(mondays) == len(weeks) else None


def weekly_days(labels: Iterable[str]) -> dict[str, int] | None:
    """The day number of each label, if all are numbered weeks, or dates that run by one, two or four weeks."""
    labels = list(labels)
    if not all(map(is_date, labels)):
        return week_days(labels)
    try:
        days = {label: date.fromisoformat(label).toordinal() for label in labels}
    except ValueError:
        return None
    first = min(days.values())
    return days if math.gcd(*(day - first for day in days.values())) in (0, 7, 14, 28) else None


def in_time_order(labels: Iterable[str]) -> list[str]:
    """By date if they are calendar periods. Otherwise digits compare as numbers, so that Y9 comes before Y10."""

    def by_numbers(label: str) -> list[str | float]:
        pieces = re.split(r"([0-9]+(?:\.[0-9]+)?)", label)
        return [float(piece) if place % 2 else piece for place, piece in enumerate(pieces)]

    ordered = sorted(set(labels), key=by_numbers)
    periods = calendar_periods(ordered)
    return sorted(ordered, key=periods.__getitem__) if periods else ordered
