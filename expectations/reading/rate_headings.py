"""What the words around a standard table say: the unit and kind of its rates, and whose they are."""

import re
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from quadrennium.expectations.reading.grid import Refusal, quoted
from quadrennium.expectations.reading.small import ULTIMATE, read_duration
from quadrennium.models.vocabulary import RateKind

_POWER = r"(?:1(?:[ ,.']?0){2,6}(?![\d]|[ ,.']\d)|10 ?\^ ?[2-6])"
_NAMED_UNITS = {
    "cent": 100,
    "hundred": 100,
    "%": 100,
    "mil": 1000,
    "mille": 1000,
    "thousand": 1000,
    "‰": 1000,
    "ten thousand": 10_000,
    "hundred thousand": 100_000,
    "100k": 100_000,
    "million": 1_000_000,
}
_NAME = "|".join(sorted((name for name in _NAMED_UNITS if name[0].isalnum()), key=len, reverse=True))
# "85% of AC04" and "4 per cent interest" give no unit.
_UNIT = re.compile(
    rf"(?<![\da-z.])(?<!\d )per[ _-]?(?P<name>{_NAME})(?:ages?)?(?![a-z])(?! of\b)"
    rf"|(?:(?<![a-z])per[ _]?[£$€]?|(?<![a-z])x ?|(?<=[qi]x)x|[×*/] ?)(?P<number>{_POWER})(?: (?:lives|life[- ]years))?"
    rf"|(?P<factor>{_POWER})[ _]?[*×x]? ?(?=[qi](?:[_(\[]?x|\b))"
    r"|(?<!\d)(?<!\d )(?P<sign>[%‰])(?! ?of\b)"
)
_GROUP_WORDS = (
    ("sex", "female", r"females?|wom[ae]n", "f"),
    ("sex", "male", r"males?|m[ae]n", "m"),
    ("smoker", "non_smoker", r"non[- ]?(?:smok(?:ers?|ing)|tobacco)", "nsm?|n"),
    ("smoker", "smoker", r"(?<!non[- ])(?:smok(?:ers?|ing)|tobacco)(?! distinct| status)", "sm?"),
    ("benefit_type", "accelerated", r"accelerated", "aci"),
    ("benefit_type", "stand_alone", r"stand[- ]?alone", "saci"),
)
_RATE_WORDS = re.compile(
    r"\b(?:(?:incidence|claim|diagnosis|mortality)(?: rates?)?|(?:(?:mort|morb|morbidity|inc|ci) ?)?rates?"
    r"|(?:[qiμµ]|mu) ?x?|in)\b"
)
_KINDS: dict[RateKind, re.Pattern[str]] = {
    "q": re.compile(r"(?<![a-z])q(?:[ _(\[]?x)?(?![a-z\d])"),
    "mu": re.compile(r"(?<![a-z])(?:mu|[μµ])(?:[ _(\[]?x)?(?![a-z])"),
}
_POLICY_YEAR = re.compile(r"^(?:(?:policy|pol\.?) ?)?(?:years?|yr|py|y) ?(?=\d)")


@dataclass(frozen=True)
class RateHeading:
    """The heading of a column of rates, such as "Male non-smoker" or "Year 3+"."""

    group: tuple[tuple[str, str], ...] = ()
    durations: tuple[int, ...] = ()
    counts_policy_years: bool = False

    def __str__(self) -> str:
        unit = "year" if self.counts_policy_years else "duration"
        durations = (f"{unit} {'ultimate' if year == ULTIMATE else year}" for year in self.durations)
        return ", ".join([*(value for _, value in self.group), *durations])

    @property
    def keys(self) -> set[str]:
        return {name for name, _ in self.group} | ({"duration"} if self.durations else set())


def read_rate_heading(heading: str) -> RateHeading | None:
    text = " ".join(heading[:200].lower().split())
    rest = re.sub(r"[_,:()\[\]]", " ", _UNIT.sub(" ", text))
    rest = re.sub(r"\b([mf])(ns|n|sm|s)\b", r"\1 \2", rest)
    group: dict[str, str] = {}
    for name, value, words, letters in _GROUP_WORDS:
        rest, found = re.subn(rf"\b(?:{words}|{letters})\b", " ", rest)
        if found and group.setdefault(name, value) != value:
            return None
    says_rate = bool(_RATE_WORDS.search(rest) or _UNIT.search(text))
    rest = " ".join(_RATE_WORDS.sub(" ", rest).split()).strip("-/ ")
    durations = read_duration(_POLICY_YEAR.sub("", rest)) if rest else ()
    if durations is None or not (group or durations or says_rate):
        return None
    return RateHeading(tuple(group.items()), tuple(durations), bool(_POLICY_YEAR.match(rest)))


def _unit_in(text: str) -> int | None:
    found = _UNIT.search(" ".join(text[:500].lower().split()))
    if not found:
        return None
    if name := found["name"] or found["sign"]:
        return _NAMED_UNITS[name]
    number = found["number"] or found["factor"]
    return int(10 ** int(number[-1])) if "^" in number else int(re.sub(r"\D", "", number))


def stated_unit(headings: Sequence[str], titles: Sequence[str]) -> tuple[int | None, str]:
    """How many lives the rates are for, and the words that say so. Headings come before titles."""
    for texts in (headings, titles):
        units = {unit: text.strip() for text in texts if (unit := _unit_in(text))}
        if len(units) > 1:
            problem = f"{' and '.join(map(quoted, units.values()))} give the rates different units. Use one."
            raise Refusal("ambiguous_table", problem, "`per`")
        if units:
            return units.popitem()
    return None, ""


def stated_kind(headings: Sequence[str], titles: Sequence[str]) -> RateKind | None:
    """Whether the rates are called q or μ. Headings come before titles, and words that say both say neither."""
    for texts in (headings, titles):
        kinds = [kind for kind, word in _KINDS.items() if any(word.search(text[:500].lower()) for text in texts)]
        if kinds:
            return kinds[0] if len(kinds) == 1 else None
    return None


def shows_percentages(path: Path) -> bool:
    """Whether a workbook has a style that shows 0.001 as 0.1%."""
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as workbook:
        if "xl/styles.xml" not in workbook.namelist():
            return False
        with workbook.open("xl/styles.xml") as file:
            styles = file.read(2**22).partition(b"</cellXfs>")[0]
    in_use = set(re.findall(rb'numFmtId="(\d+)"', styles.partition(b"<cellXfs")[2]))
    custom = re.findall(rb'<numFmt numFmtId="(\d+)" formatCode="[^"]*0 ?%', styles)
    return bool(in_use & {b"9", b"10", *custom})


def group_described(titles: Sequence[str]) -> dict[str, str]:
    """The sex and smoker status that the first title to speak of each gives. A blend of two gives neither."""
    group = {}
    for name in ("sex", "smoker"):
        for title in titles:
            text = title[:1000].lower().replace("_", " ")
            values = [row[1] for row in _GROUP_WORDS if row[0] == name and re.search(rf"\b(?:{row[2]})\b", text)]
            is_blend = re.search(r"unisex|blend|% ?(fe)?male" if name == "sex" else "composite|unismoke", text)
            if len(values) == 1 and not is_blend:
                group[name] = values[0]
            if values or is_blend:
                break
    return group
