"""The chance that a delay lies in each of some spans of days, and its slopes, under each kind of curve."""

from collections.abc import Callable

import numpy as np
from scipy.special import expit

from quadrennium.models.arrays import Floats
from quadrennium.models.delay.distribution import BAND_EDGES, PARAMETERS, tails

# From a curve's values, and the logarithm of each span's stretch, to the chances and a row of slopes for each value.
SpanChances = Callable[[Floats, Floats | float], tuple[Floats, Floats]]
# From the spans, as a row of starts and a row of ends.
CurveKind = Callable[[Floats], SpanChances]
STEP = 1e-5


def burr(spans: Floats) -> SpanChances:
    """The values are the logarithms of the scale, α and γ, and then any bends θ.

    With S = (1 + (t / scale)^γ)^-α, the share unsettled is S + Σ θⱼ sin(jπS) / jπ. With no bends that is the Burr.
    """
    log_days = np.log(spans)

    def chances(values: Floats, log_stretch: Floats | float) -> tuple[Floats, Floats]:
        (alpha, gamma), bends = np.exp(values[1:3]), values[3:]
        waves = np.pi * np.arange(1, len(bends) + 1)[:, None]
        odds = gamma * (log_days - values[0] - log_stretch)
        log_unsettled = -alpha * np.logaddexp(0, odds)
        unsettled = np.exp(log_unsettled)
        plain = -unsettled[0] * np.expm1(log_unsettled[1] - log_unsettled[0])
        bent = 2 * np.cos(waves * unsettled.mean(axis=0)) * np.sin(waves * plain / 2) / waves

        steepness = 1 + np.tensordot(bends, np.cos(waves[..., None] * unsettled), 1)
        pull = -alpha * expit(odds)
        at_ends = steepness * unsettled * np.array([-pull * gamma, log_unsettled, pull * odds])
        return plain + bends @ bent, np.vstack([at_ends[:, 0] - at_ends[:, 1], bent])

    return chances


def of_family(model: str) -> CurveKind:
    """The values are the logarithms of the model's parameters."""

    def curve(spans: Floats) -> SpanChances:
        days, ends = np.unique(spans, return_inverse=True)
        steps = STEP * np.eye(len(PARAMETERS[model]))

        def chance(values: Floats) -> Floats:
            below, above = (tail[ends] for tail in tails(model, np.exp(values[1:]), np.log(days) - values[0]))
            # From whichever end of the distribution loses least to rounding.
            return np.asarray(np.where(below[0] < 0.5, below[1] - below[0], above[0] - above[1]))

        def chances(values: Floats, _: Floats | float) -> tuple[Floats, Floats]:
            here, ratios = chance(values), [chance(values + step) / chance(values - step) for step in steps]
            return here, here * np.nan_to_num(np.log(ratios), posinf=0, neginf=0) / (2 * STEP)

        return chances

    return burr if model == "burr" else curve


def flexible(spans: Floats) -> SpanChances:
    """The values are the logarithms of each band's density. The chances need not sum to 1, as only ratios count."""
    days_in_band = np.diff(np.clip(BAND_EDGES[:, None], *spans), axis=0)

    def chances(values: Floats, _: Floats | float) -> tuple[Floats, Floats]:
        by_band = np.exp(values)[:, None] * days_in_band
        return by_band.sum(axis=0), by_band

    return chances
