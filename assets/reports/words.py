"""The marts' codes in the reader's words."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from quadrennium.models.vocabulary import ALL, UNKNOWN

_LABELS = {
    "stand_alone": "Stand-alone",
    "non_smoker": "Non-smoker",
    "ifa": "IFA",
    "cabg": "CABG",
    "tpd": "TPD",
    "ibns": "IBNS",
    "ibnr": "IBNR",
    "gb2": "GB2",
    "inforce": "In force",
    "age_band": "Age",
    "duration_band": "Duration",
    "sum_assured_band": "Sum assured",
    "commencement_band": "Year of commencement",
    "whittaker_henderson": "Whittaker-Henderson",
    "chi_square": "Chi-square",
    "ratio": "Ratio method",
    "mid_short": "Mid-short",
    "mid_long": "Mid-long",
    "undated_faster": "Undated claims settle faster",
    "undated_slower": "Undated claims settle more slowly",
    "off_rates_by_smoker": "Off rates by smoker status",
    "office_excluded": "Excluded by the settings",
    "outside_observed_dates": "Settled outside the observed dates",
    "set_aside": "Illegal, and set aside",
    "declined": "Declined claims",
    "pending": "Pending claims",
    "second_lives": "Plus: second lives on the same rows",
    "no_life": "Claims with no life",
    "cancelled": "Cancelled from inception",
    "expired": "Expired before they were observed",
    "rated": "Rated lives",
    "child": "Children's claims",
    "partial": "Partial claims",
    "commenced_on_census_date": "Commenced on the census date",
    "used_outside_investigation": "Of which outside the investigation's years",
    "used_without_rate": "Of which with no rate in the table",
}
# What to do about each level of query, and why.
ADVICE = {
    "illegal": (
        "Must be corrected",
        "These cannot be right. Correct them and send the file again. If the file was accepted even so, "
        "these rows were left out of the results.",
    ),
    "suspect": (
        "Probably wrong",
        "These are possible but unlikely. They do not stop a file being used, so a mistake here reaches the results. "
        "Correct them, or confirm that they are right.",
    ),
    "warning": ("Worth a look", "These are unusual but may well be right. They do not stop a file being used."),
}


def label(code: object) -> str:
    text = str(code)
    return _LABELS.get(text) or capital(text.replace("_", " "))


def query_name(rule: str) -> str:
    return capital(rule.replace("_", " "))


def own_level(text: str) -> str:
    """A user's word as a row's name, where it must not be read as the total."""
    return f"“{text}”" if text.casefold() == ALL else text


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def lower(text: str) -> str:
    """A label inside a sentence. Abbreviations keep their capitals."""
    return text if text[:2].isupper() else text[:1].lower() + text[1:]


def factor_label(factor: str) -> str:
    """A factor, or an interaction of two."""
    return " × ".join("Smoker status" if part == "smoker" else label(part) for part in factor.split(":"))


def business(line: Sequence[str]) -> str:
    """A benefit type, sex and smoker status, any of which may be `all`."""
    benefit_type, sex, smoker = line
    if sex == smoker == ALL:
        return "All business" if benefit_type == ALL else f"All {lower(label(benefit_type))}"
    words = [label(code).lower() for code in (benefit_type, sex, smoker) if code not in (ALL, UNKNOWN)]
    return capital(" ".join(words)) + (", smoking unknown" if smoker == UNKNOWN else "")


def listed(items: Iterable[str]) -> str:
    *rest, last = items
    return f"{', '.join(rest)} and {last}" if rest else last


def counted(number: float, noun: str) -> str:
    return f"{number:,.0f} {noun}{'' if round(number) == 1 else 's'}"


def count_by_level(findings: Sequence[Mapping[str, Any]]) -> dict[str, int]:
    return {level: sum(row["count"] for row in findings if row["level"] == level) for level in ADVICE}


def queries_in_words(findings: Sequence[Mapping[str, Any]]) -> list[str]:
    return [f"{count:,} {ADVICE[level][0].lower()}" for level, count in count_by_level(findings).items() if count]


def span(first: int, last: int) -> str:
    return str(first) if first == last else f"{first}–{last}"


def money(amount: float) -> str:
    """An estimate, so to three figures. The currency is the files'."""
    rounded = float(f"{amount:.3g}")
    return f"{rounded / 1e6:,g} million" if abs(rounded) >= 1e6 else f"{rounded:,.0f}"
