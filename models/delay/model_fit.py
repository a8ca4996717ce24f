"""Fitting the delay model: its terms, and then the curve that they stretch."""

import math
from collections.abc import Iterator

import pandas as pd

from quadrennium.models.analysis import Analysis, Note
from quadrennium.models.delay.choice import TOPIC, Choice
from quadrennium.models.delay.scenarios import ROUNDED_Z95
from quadrennium.models.delay.settings import DelaySettings
from quadrennium.models.delay.shapes import fit_shapes
from quadrennium.models.delay.terms import Terms, fit_terms
from quadrennium.models.errors import NotEnoughData
from quadrennium.models.vocabulary import ALL, CENTRAL

# A standard error of the logarithm of an office's delay above which that office is told.
DOUBTFUL_DELAY = 0.2
FACTOR_NAMES = {
    "office": "office",
    "cause": "cause",
    "duration": "policy duration",
    "year": "year of diagnosis",
    "office_year": "year within an office",
}


def fit_model(sample: pd.DataFrame, pooled: Choice, p_value: float, settings: DelaySettings) -> tuple[Analysis, float]:
    """The model's marts, and the p-value of the fit of the curve in use. `p_value` is that of the pooled curve."""
    result = Analysis()
    try:
        terms = fit_terms(sample, pooled.used[None, ALL][1][CENTRAL], settings)
        if terms.chosen:
            shapes, p_value = fit_shapes(sample[sample["central"]], terms.stretch, pooled, settings)
            result.marts["delay_shapes"] = shapes.basis()
    except NotEnoughData as reason:
        message = f"One delay serves every office, cause, duration and year, as no more could be fitted. {reason}"
        return Analysis(notes=[Note(TOPIC, message, seriousness="medium")]), p_value
    if len(terms.effects):
        result.marts["delay_terms"] = terms.effects
        result.notes += _term_notes(terms)
    if terms.mix is not None:
        result.marts["delay_cause_mix"] = terms.mix
    return result, p_value


def _term_notes(terms: Terms) -> Iterator[Note]:
    if terms.chosen:
        names = ", ".join(FACTOR_NAMES[factor] for factor in terms.chosen)
        yield Note(TOPIC, f"The claims show that the delay varies by {names}. Every result allows for that.")
    offices = terms.effects[(terms.effects["factor"] == "office") & (terms.effects["log_error"] > DOUBTFUL_DELAY)]
    for office, error in zip(offices["level"], offices["log_error"], strict=True):
        message = (
            f"Too few of this office's claims are dated to fix its delay, which could be "
            f"{math.exp(ROUNDED_Z95 * error):.1f} times as long or as short as is assumed. "
            "Its limits are wider to allow for that."
        )
        yield Note(TOPIC, message, office, "medium")
