"""A mart's row as it would be for rounded counts. Its ratios and limits would each give the exact counts back."""

import pandas as pd

from quadrennium.assets.reports.marts import Row
from quadrennium.models.confidentiality.rules import round_claims
from quadrennium.models.graduation.estimate import CONFIDENCE
from quadrennium.models.results.intervals import ratio_with_limits
from quadrennium.models.results.ratios import RATIO, relative

CRUDE = ("claims", "expected_claims", "crude_mu", "crude_lower", "crude_upper", "standardised_deviation")


def rescaled(value: float | None, claims: float | None, step: int) -> float | None:
    """A figure that is in proportion to a number of claims."""
    return value * float(round_claims(claims, step)) / claims if value and claims and step > 1 else value


def rounded_result(row: Row, step: int, variance_per_claim: float, confidence: float) -> Row:
    """A row of actual over expected. One with no `expected` is left with no limits."""
    shown = row | {"claims": float(round_claims(row["claims"] or 0, step)), "credibility": None}
    if row.get("measure") == "amounts":
        return shown
    exact = row.get("actual", row["claims"]) or 0
    actual, ratio = float(round_claims(exact, step)), rescaled(row[RATIO], exact, step)
    _, lower, upper = ratio_with_limits(actual, row.get("expected") or 0, actual * variance_per_claim, 1, confidence)
    return shown | {"actual": actual, RATIO: ratio, "lower": float(lower), "upper": float(upper), "p_value": None}


def rounded_crude_rate(row: Row, step: int) -> Row:
    """A row of `graduation_fit`."""
    claims, expected = float(round_claims(row["claims"], step)), row["expected_claims"]
    if not expected:
        return row | dict.fromkeys(CRUDE)
    rates = (row["mu"] * float(ratio) for ratio in ratio_with_limits(claims, expected, claims, 1, CONFIDENCE))
    return row | dict(zip(CRUDE, (claims, expected, *rates, (claims - expected) / expected**0.5), strict=True))


def rounded_differential(row: Row, step: int, confidence: float) -> Row:
    """A row of `smoker_differentials`, which is the odds of a smoker's claim times a ratio of expected claims."""
    smokers, others = round_claims([row["claims"], row["non_smoker_claims"]], step)
    if not (row["claims"] and row["differential"] and others):
        return row | dict.fromkeys(("differential", "lower", "upper"))
    scale = row["differential"] * row["non_smoker_claims"] / row["claims"]
    sides = pd.DataFrame([{"actual": smokers, "expected": 1, "actual_other": others, "expected_other": scale}])
    [differential], [lower], [upper] = relative(sides.assign(weight=1, weight_other=1), confidence)
    return row | {"differential": differential, "lower": lower, "upper": upper}
