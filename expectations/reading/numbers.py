"""One number, as text, under each decimal mark."""

import math
import re

MARKS = (".", ",")

_CURRENCIES = {"£": "GBP", "€": "EUR", "$": "$"}
_CURRENCY = r"[£€$]|GBP|EUR|USD|CAD|AUD|NZD|CHF|ZAR|IEP|IR£"
_DRESSED = re.compile(
    rf"(?P<a>[-+]?) ?(?P<before>{_CURRENCY})? ?(?P<b>[-+]?)(?P<body>[\d.,][\d.,' ]*?)(?P<exponent>E[-+]?\d{{1,3}})?"
    rf" ?(?P<after>{_CURRENCY}|%)?(?P<c>-?)",
    re.ASCII,
)
# Each field's unit, and the ways to say that there is none of it.
_UNITS = {
    "term": (r"y|yrs?\.?|years?", r"wol|whole (of )?life|life|9999?"),
    "loading": (r"%|pc|% ?em|em", r"std|standard|nil|or|ordinary( rates)?"),
}


def _body(mark: str, separator: str) -> re.Pattern[str]:
    # Thousands in threes, or in the Indian manner (12,34,567).
    threes = rf"[1-9]\d{{0,2}}(?P<by>[{separator}' ])\d{{3}}(?:(?P=by)\d{{3}})*"
    indian = rf"[1-9]\d?(?:[{separator}]\d\d)+[{separator}]\d{{3}}"
    return re.compile(rf"(?P<whole>\d*|{threes}|{indian})(?:[{mark}](?P<fraction>\d*))?", re.ASCII)


_BODIES = (_body(".", ","), _body(",", "."))


def _undressed(text: str) -> tuple[re.Match[str] | None, bool]:
    text = " ".join(text.upper().replace("−", "-").replace("’", "'").split()) if len(text) < 80 else ""
    bracketed = re.fullmatch(rf"({_CURRENCY})? ?\((.*)\)", text)
    return _DRESSED.fullmatch((bracketed[1] or "") + bracketed[2].strip() if bracketed else text), bool(bracketed)


def number_readings(text: str, percentages: bool = False) -> tuple[float | None, ...]:
    """The number under each of `MARKS`, or None where it is not one. Brackets mean a negative."""
    match, bracketed = _undressed(text)
    if not match:
        return None, None
    signs = match["a"] + match["b"] + match["c"] + "-" * bracketed
    percent = match["after"] == "%"
    if len(signs) > 1 or (match["before"] and match["after"]) or (percent and not percentages):
        return None, None
    exponent = int((match["exponent"] or "E0")[1:]) - 2 * percent
    readings: list[float | None] = []
    for pattern in _BODIES:
        body = pattern.fullmatch(match["body"])
        number = math.nan
        if (
            body
            and (body["whole"] or body["fraction"])
            and not (match["exponent"] and not (body["whole"] or "0").isdigit())
        ):
            whole = re.sub(r"\D", "", body["whole"])
            number = float(f"{signs}{whole}.{body['fraction'] or 0}e{exponent}")
        readings.append(number + 0.0 if math.isfinite(number) else None)
    return tuple(readings)


def currency_of(text: str) -> str | None:
    match, _ = _undressed(text)
    sign = (match["before"] or match["after"]) if match else None
    return _CURRENCIES.get(sign, sign) if sign and sign != "%" else None


def term_or_loading(name: str, text: str) -> float | None:
    """A term in years, or a loading in per cent, with or without its unit. A term of 0 is no term."""
    unit, nought = _UNITS[name]
    text = text[:80].casefold()
    if re.fullmatch(nought, text):
        return 0.0
    # Neither comes to thousands, so of two readings the smaller is right.
    readings = [number for number in number_readings(re.sub(rf" ?({unit})$", "", text)) if number is not None]
    return None if currency_of(text) else min(readings, key=abs, default=None)
