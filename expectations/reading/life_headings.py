"""Headings that say which of a policy's two lives a column is about, such as `L2 DOB`."""

import re

from quadrennium.expectations.reading.codes import heading_key
from quadrennium.expectations.reading.records import LOOSE, Recogniser, without_unit


def _marked(digit: int, word: str, ordinal: str) -> re.Pattern[str]:
    life = r"(?:lifeassured|lifeinsured|assured|insured|life)"
    mark = rf"(?:{life}(?:{digit}|{word})|la?{digit}|(?:{ordinal}){life}?)"
    return re.compile(rf"{mark}(?:s(?=date|dob|sex|gender|smok))?(.+)|(.+?)(?:of)?(?:{mark}|{digit})")


_MARKED = {1: _marked(1, "one", "first|1st"), 2: _marked(2, "two", "second|2nd")}


def life_in(heading: str) -> tuple[int, str] | None:
    """The life that a heading names, and the key of the rest of it."""
    key = heading_key(without_unit(heading[:200]))
    for number, pattern in _MARKED.items():
        if match := pattern.fullmatch(key):
            return number, match[1] or match[2]
    return None


def is_of_life(number: int, heading: str) -> bool:
    found = life_in(heading)
    return found is not None and found[0] == number


def with_two_lives(known: Recogniser, second: dict[str, str]) -> Recogniser:
    """Also knows marked headings. `second` has the fields that a life may have to itself, and the second's names."""

    def recognise(heading: str) -> tuple[str, int] | None:
        if plain := known(heading):
            return plain
        number, rest = life_in(heading) or (0, "")
        name, _ = known(rest) or ("", 0)
        if not number or name not in second:
            return None
        return name if number == 1 else second[name], LOOSE

    return recognise
