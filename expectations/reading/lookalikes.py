"""Which field a column that was not read might be, going by its heading and by what it holds."""

import difflib
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field

import pyarrow as pa

from quadrennium.expectations.reading.codes import is_blank, read_code, trimmed
from quadrennium.expectations.reading.framing import date_in
from quadrennium.expectations.reading.numbers import number_readings
from quadrennium.expectations.settings import UNPAID
from quadrennium.models.vocabulary import UNKNOWN, Kind

_MOST_VALUES = 60
_LEFT = re.compile(
    r"lapsed?|surrender(ed)?|cancell?ed|terminated|matured|expired|dead|deceased|died|death|cfi|ntu", re.IGNORECASE
)


@dataclass
class FirstValues:
    """The first distinct values of a column."""

    values: list[str] = field(default_factory=list)

    def see(self, cells: pa.Array) -> None:
        # A column of names or amounts fills the sample from its first rows, and costs nothing more.
        for some in (cells[:1000], cells[1000:]):
            if len(self.values) < _MOST_VALUES:
                texts = (trimmed(str(cell)) for cell in some.unique().drop_null()[: 2 * _MOST_VALUES].to_pylist())
                self.values = list(dict.fromkeys([*self.values, *(text for text in texts if not is_blank(text))]))

    def mostly(self, holds: Callable[[str], object]) -> bool:
        return sum(bool(holds(text)) for text in self.values) > len(self.values) / 2

    @property
    def is_dates(self) -> bool:
        return self.mostly(lambda text: date_in(text) or re.fullmatch(r"[1-5]\d{4}", text))

    @property
    def is_amounts(self) -> bool:
        return self.mostly(lambda text: any(number_readings(text)))

    @property
    def is_row_numbers(self) -> bool:
        return any(self.values == [str(n) for n in range(start, start + len(self.values))] for start in (0, 1))

    def is_coded_as(self, name: str) -> bool:
        """Yes, no and single letters could be anything."""
        return self.mostly(lambda text: read_code(name, text) not in (None, UNKNOWN)) and any(
            len(text) > 1 and read_code(name, text) not in (None, UNKNOWN) and read_code("flag", text) is None
            for text in self.values
        )

    def first_exit(self) -> str | None:
        """A value that says that a policy is no longer in force."""
        return next(filter(_LEFT.fullmatch, self.values), None)


# Without these a result is wrong, not merely less detailed. By words in the heading, the likelier first.
_NEEDED_DATES = {
    "expiry_date": r"expir|matur",
    "exit_date": r"term|exit|\bend|lapse|ceas|cessat|cancel|surr|death|\bdod\b|\boff\b|clos|leav|left|status|decrem",
    "entry_date": r"entry|enter|observ",
    "diagnosis_date": r"diag|\bdx|event|incur|onset|loss|death|\bdod\b|claim d|of claim",
    "settlement_date": r"settl|sett\b|paid|pay|clos",
}
# Some offices keep one of these dates in several columns, by what happened.
_KEPT_APART = {"exit_date": r"death|\bdod\b|lapse|surr|cancel|claim", "diagnosis_date": r"death|\bdod\b"}
_NEEDED_AMOUNTS = {
    "sum_assured": r"\bsum|\bsa\b|\bsi\b|assured|insured|face|cover|benefit",
    "claim_amount": r"claim|clm|paid|pay",
}
_NEEDED_CODES = {
    "smoker": r"smok|smk|tobac|nicot",
    "cause": r"cause|condition|illness|diagnosis$|\bicd",
    "rated": r"\brated|substand|loading|loaded",
    "child": r"^child|child (claim|ind|flag)",
    "partial": r"partial",
}
_COUNTED_CLAIMS = "claim|clm|death", "claims|clms|deaths"
_COUNTED_POLICIES = "policy|pol|contract|life|member", "policies|pols|contracts|lives|members"
_NOT_COVER = r"prem|reins|reass|commis|age\b|\b(no|id|ref|num|number|code|term|year)\b"


def needed_field(heading: str, sample: FirstValues, absent: Collection[str]) -> str | None:
    """An `absent` field that the results need, and that this column looks like."""
    words = _words(heading)
    says_something = any(read_code("flag", text) is not False for text in sample.values)
    if "status" in absent and _says_unpaid(words, sample):
        return "status"
    if sample.is_dates and (name := _by_words(words, _NEEDED_DATES, absent)):
        return name
    if sample.is_amounts and not re.search(_NOT_COVER, words) and (name := _by_words(words, _NEEDED_AMOUNTS, absent)):
        return name
    if says_something and not sample.is_dates and (name := _by_words(words, _NEEDED_CODES, absent)):
        return name
    return next((name for name in ("smoker", "cause") if name in absent and sample.is_coded_as(name)), None)


def counts_rows(heading: str, sample: FirstValues, kind: Kind) -> bool:
    """Whether a column says that some row stands for several policies or claims, or for none."""
    words = _words(heading)
    one, several = _COUNTED_CLAIMS if kind == "claims" else _COUNTED_POLICIES
    forms = (
        rf"({one}|{several}) ?(count|cnt|ct|qty)s?",
        rf"((n|no|nr|nb|num|number|count|cnt) ?(of )?)?({several})",
        r"(row |record )?(count|cnt|weight|wgt|freq|frequency)|n",
    )
    named = re.fullmatch(rf"(total )?({'|'.join(forms)})( (in ?force|if))?", words)
    counts = [count for text in sample.values if (count := number_readings(text)[0]) is not None]
    if not named or 2 * len(counts) <= len(sample.values) or (sample.is_row_numbers and len(counts) > 2):
        return False
    # Alone, these words are as likely to be of a body's weight, or of premiums.
    if words in ("weight", "freq", "frequency"):
        return 1 in counts and not set(counts) <= {1, 2, 4, 12, 26, 52}
    return any(count != 1 for count in counts)


def date_kept_apart(heading: str, given: Collection[str]) -> str | None:
    """A `given` date field whose blanks a column such as "Date of death" might fill."""
    return _by_words(_words(heading), _KEPT_APART, given)


def _words(heading: str) -> str:
    return re.sub(r"[\W_]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:200])).lower().strip()


def _says_unpaid(words: str, sample: FirstValues) -> bool:
    if any(read_code("status", text) in UNPAID for text in sample.values):
        return True
    flags = {read_code("flag", text) for text in sample.values}
    if re.search(r"declin|reject|repudiat|denied|\bpend", words):
        return bool(flags - {False})
    if re.search(r"paid|accepted|approved|admit|valid", words) and False in flags and None not in flags:
        return True
    if re.search(r"status|decision|outcome", words) and not re.search(r"pol|smok|marital|employ", words):
        return len(sample.values) > 1 and not sample.is_dates and not sample.first_exit()
    return False


def _by_words(words: str, patterns: dict[str, str], among: Collection[str]) -> str | None:
    return next((name for name, pattern in patterns.items() if name in among and re.search(pattern, words)), None)


def other_field(heading: str, sample: FirstValues, absent: Collection[str]) -> str | None:
    """Any `absent` field that the column might be."""
    if "exit_reason" in absent and sample.first_exit():
        return "exit_reason"
    for name in ("sales_channel", "product_type", "policy_type"):
        if name in absent and sample.is_coded_as(name):
            return name
    alike = [name for name in absent if not sample.values or name.endswith("_date") == sample.is_dates]
    return next(iter(difflib.get_close_matches(heading.lower()[:200], alike, 1, 0.75)), None)
