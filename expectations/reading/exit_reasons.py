"""What a policy's status, or its reason for exit, says of its cover."""

import re
from typing import Literal

from quadrennium.expectations.reading.codes import heading_key, read_code
from quadrennium.expectations.reading.conditions import read_condition
from quadrennium.models.vocabulary import UNKNOWN

# Offices say `cancelled` both of a policy that was never on risk and of one that lapsed.
Meaning = Literal["in_force", "never_on_risk", "cancelled", "left"]
IN_FORCE: Meaning = "in_force"

_WORDS: dict[Meaning, str] = {
    "in_force": "in force, if, inf, active, live, current, on risk, premium paying, in force premium paying, "
    "reinstated, reinstatement, revived, on waiver, in waiver, premium holiday, in arrears, claim pending, "
    "pending claim, claim notified",
    "never_on_risk": "cfi, ntu, not taken up, not taken, cooled off, cool off, cooling off, cancelled from inception, "
    "canceled from inception, cancelled at inception, cancelled from outset, cancelled ab initio, void ab initio, "
    "cancelled in cooling off, free look, not proceeded with, npw",
    "cancelled": "cancelled, canceled, cancellation, cancel",
    "left": "lapse, lapsed, surrender, surrendered, maturity, matured, expiry, expired, withdrawal, withdrawn, "
    "transfer, transferred, conversion, converted, replaced, terminated, ceased, end of term, retired, retirement, "
    "void, voided, out of force, not in force, inactive",
}
_MEANINGS = {heading_key(word): meaning for meaning, words in _WORDS.items() for word in words.split(",")}
# Whether cover ended or not, these are no claim. As a reason, "other" is none either.
_ALSO_NO_CLAIM = frozenset(map(heading_key, ("paid up", "declined", "other", "others")))
_CLAIM_WORDS = {
    UNKNOWN: "claim, claims, claimed, claim paid, ci, ci claim, critical illness, critical illness claim",
    "other": "other illness, other claim",
}
_CAUSES = {heading_key(word): cause for cause, words in _CLAIM_WORDS.items() for word in words.split(",")}
_DEATH = re.compile(r"\b(death|died|dead|deceased)\b")
_CLAIM = re.compile(r"\b(claim|claimed|critical|ci|illness)\b")
_NO_CLAIM = re.compile(r"\b(no|non|not|without|declined|rejected|pending|notified)\b")


def meaning_of(reason: str) -> Meaning | None:
    """None for a word that may or may not end the cover."""
    if meaning := _MEANINGS.get(heading_key(reason)):
        return meaning
    # Such as "Lapsed - non-payment", or "In force (claim pending)".
    meaning = _MEANINGS.get(heading_key(re.split(r"\s[-–]\s|[(:,/]", reason)[0]))
    if meaning == IN_FORCE or (meaning == "left" and "reinstat" not in reason):
        return meaning
    return "left" if is_claim(reason) else None


def is_no_claim(reason: str) -> bool:
    return heading_key(reason) in _MEANINGS or heading_key(reason) in _ALSO_NO_CLAIM


def cause_of(reason: str) -> str | None:
    """None unless the reason is plainly a claim."""
    if is_no_claim(reason) or read_code("cause", reason) == UNKNOWN:
        return None
    if cause := _CAUSES.get(heading_key(reason)):
        return cause
    condition = read_condition(reason)
    return condition.cause if condition and not _NO_CLAIM.search(reason.replace("_", " ")) else None


def is_death(reason: str) -> bool:
    return bool(_DEATH.search(reason.replace("_", " "))) or read_code("cause", reason) == "death"


def is_claim(reason: str) -> bool:
    """Whether the reason is a cause, or has a word such as "death" or "claim"."""
    words = reason.replace("_", " ")
    return bool(cause_of(reason) or is_death(reason) or _CLAIM.search(words)) and not _NO_CLAIM.search(words)
