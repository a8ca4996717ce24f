"""Fitting the delay model: its terms, and then the curves that they stretch."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import pandas as pd

from quadrennium.models.analysis import Analysis, Note
from quadrennium.models.delay.basis import CURVE, basis_row
from quadrennium.models.delay.cause_mix import cause_mix
from quadrennium.models.delay.choice import Choice
from quadrennium.models.delay.distribution import FLEXIBLE
from quadrennium.models.delay.growth import claims_growth
from quadrennium.models.delay.scenarios import scenarios
from quadrennium.models.delay.settings import ROUNDED_Z95, TOPIC, DelaySettings
from quadrennium.models.delay.shapes import Shapes, fit_shapes, in_place_of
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


@dataclass(frozen=True, eq=False)
class FittedModel:
    """The model's marts and notes. There are no `shapes` if the pooled curve serves every claim."""

    result: Analysis = field(default_factory=Analysis)
    shapes: Shapes | None = None

    @property
    def is_parametric(self) -> bool:
        """Whether stretches of one curve of the settings' family account for the delays."""
        return self.shapes is not None and self.shapes.common.model != FLEXIBLE and not self.shapes.of_causes


def fit_model(sample: pd.DataFrame, pooled: Choice, settings: DelaySettings) -> FittedModel:
    central = sample[sample["usable"] & sample["central"] & (sample["delay_days"] < settings.last_day)]
    central = central.assign(longest_days=central["longest_days"].clip(upper=settings.last_day - 1))
    curve = pooled.used[None, ALL][1][CENTRAL]

    def stretched(terms: Terms) -> pd.DataFrame:
        return central.assign(stretch=terms.stretch(central)).dropna(subset="stretch")

    try:
        terms = fit_terms(sample, curve, settings)
        shapes = fit_shapes(stretched(terms), list(terms.ratios("cause")), settings)
        if shapes.of_causes:
            # Recent claims show only short delays, so a cause of another shape would pass for a change of speed.
            alike = sample.assign(usable=sample["usable"] & ~sample["cause"].isin(shapes.of_causes))
            terms = terms.with_time_from(fit_terms(alike, curve, settings))
            shapes = fit_shapes(stretched(terms), list(terms.ratios("cause")), settings)
    except NotEnoughData as reason:
        message = f"One delay serves every office, cause, duration and year, as no more could be fitted. {reason}"
        return FittedModel(Analysis(notes=[Note(TOPIC, message, seriousness="medium")]))
    result = Analysis()
    if len(terms.effects):
        result.marts["delay_terms"] = terms.effects
        result.notes += _term_notes(terms)
    if not (terms.chosen or shapes.of_causes):
        return FittedModel(result)
    result.marts["delay_shapes"] = in_place_of(pooled, shapes, stretched(terms), settings).basis()
    if shapes.of_causes:
        rows = [
            {"cause": cause, "scenario": scenario, **basis_row(delay)}
            for cause, fit in shapes.of_causes.items()
            for scenario, delay in scenarios(fit).items()
        ]
        result.marts["delay_cause_shapes"] = pd.DataFrame(rows, columns=["cause", "scenario", *CURVE])
        result.notes.append(Note(TOPIC, "Some causes have a delay of their own shape. Every result allows for that."))
    if shapes.of_causes or "cause" in terms.chosen:
        delays = {
            cause: shapes.of_causes.get(cause, shapes.common).distribution().stretched(ratio)
            for cause, ratio in terms.ratios("cause").items()
        }
        result.marts["delay_cause_mix"] = cause_mix(sample, delays, claims_growth(sample)[0])
    return FittedModel(result, shapes)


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
