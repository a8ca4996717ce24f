"""The default graduation: a Whittaker-Henderson curve in age, and smoothed select factors.

The rates minimise deviance + λ Σ(Δ² log μ)² + (steps - mean)' precision (steps - mean), where the steps are those
between select factors. The data weigh λ, the mean and the precision by marginal likelihood.

Smoothing makes a rate steadier at the price of a bias, which is greatest just where the true rates bend. Bounds from
the same fit would miss there. So they come from a rougher fit, whose bias is small beside its standard error.
"""

from dataclasses import replace

import numpy as np
from scipy.special import softmax

from quadrennium.models.arrays import Floats
from quadrennium.models.errors import NotEnoughData
from quadrennium.models.graduation.curves import Curve, Whittaker
from quadrennium.models.graduation.estimate import Estimate, Option
from quadrennium.models.graduation.fitting import NO_PRIOR, Fit, fit
from quadrennium.models.graduation.samples import Sample
from quadrennium.models.graduation.selection import (
    describe_merges,
    free_blocks,
    likely_prior,
    loose_prior,
    merge_falls,
    merged_on_request,
    smoothed_period,
)
from quadrennium.models.graduation.settings import GraduationChoices

# The values of λ that are weighed. The last gives Gompertz's straight line.
SMOOTHINGS = 10 ** np.arange(1, 8.1, 0.5)
# The bounds' λ is at most this, which lets the slope of log μ move by about 0.02 a year, as AC04's does.
BOUNDS_SMOOTHING = 2000.0
# It is also at most this share of the rates' λ.
BOUNDS_SHARE = 0.25


def by_smoothing(
    sample: Sample, ages: tuple[int, int], choices: GraduationChoices, base: Floats | None = None
) -> Estimate:
    """With `base`, a table's log rates at these ages, it is the ratio to that table that is smoothed."""
    sample = sample.within(ages)
    roughest = Whittaker(ages, sample.centre, BOUNDS_SMOOTHING * sample.variance_ratio, base)
    rough = _rough_fit(sample, roughest, choices)
    smoothing = _likely_smoothing(rough, roughest)
    # The likelihood is approximated around the rough fit, so it is weighed again each time that fit changes much.
    while BOUNDS_SHARE * smoothing < 0.8 * roughest.smoothing:
        roughest = replace(roughest, smoothing=BOUNDS_SHARE * smoothing)
        rough = _rough_fit(sample, roughest, choices, rough)
        smoothing = _likely_smoothing(rough, roughest)

    curve = replace(roughest, smoothing=float(f"{smoothing:.2g}"))
    estimate = _smooth(rough, curve, choices)
    options = [
        _option("formula", curve.name, "a smooth curve, which assumes no formula", estimate.fit),
        _option("smoothing", curve.name, "the amounts of smoothing averaged by marginal likelihood", estimate.fit),
        _option("smoothing", roughest.name, "rougher; it gives the bounds", rough)._replace(chosen=False),
    ]
    return replace(estimate, options=options + estimate.options)


def with_smoothed_selection(formula: Fit, choices: GraduationChoices) -> Estimate:
    """The curve of `formula`, fitted again beside smoothed select factors."""
    return _smooth(_rough_fit(formula.sample, formula.curve, choices, formula), formula.curve, choices)


def _rough_fit(sample: Sample, curve: Curve, choices: GraduationChoices, start: Fit | None = None) -> Fit:
    if choices.select_period is None:
        period = smoothed_period(sample)
        blocks, prior = merged_on_request(sample, period, choices), loose_prior(period, sample.variance_ratio)
    else:
        blocks, prior = free_blocks(sample, choices.select_period, choices), NO_PRIOR
    found = fit(sample, curve, blocks, start, prior)
    if not found.is_sound and choices.select_period:
        found = merge_falls(found, choices)
    return _checked(found)


def _likely_smoothing(rough: Fit, curve: Whittaker) -> float:
    """The mean of log λ, weighted by marginal likelihood. It is steadier than the most likely λ."""
    on_curve = np.pad(curve.penalty / curve.smoothing, (0, len(rough.penalty) - curve.size))
    on_steps = rough.penalty - curve.smoothing * on_curve
    penalties = SMOOTHINGS[:, None, None] * on_curve + on_steps / rough.dispersion
    weights = softmax(rough.log_integral(penalties) + (curve.size - 2) / 2 * np.log(SMOOTHINGS))
    return float(np.exp(weights @ np.log(SMOOTHINGS))) * rough.dispersion


def _smooth(rough: Fit, curve: Curve, choices: GraduationChoices) -> Estimate:
    """The rates, beside the rough fit that bounds them. Factors are smoothed unless the select period is given."""
    prior = likely_prior(rough, curve.penalty) if len(rough.prior.mean) else NO_PRIOR
    found = _checked(merge_falls(fit(rough.sample, curve, rough.blocks, rough, prior), choices))
    if choices.select_period is not None:
        period, reason = choices.select_period, "given"
    else:
        period = len(prior.mean)
        reason = "the factors are smoothed, not cut off" if period else "the data has no durations to compare"
    option = _option("select_period", str(period), reason + describe_merges(found.blocks, period), found)
    return Estimate(found, period, [option], rough, rough)


def _checked(found: Fit) -> Fit:
    if not found.is_sound:
        raise NotEnoughData(f"the fit of {found.curve.name} fails to converge to positive rates")
    return found


def _option(choice: str, name: str, reason: str, found: Fit) -> Option:
    aic = found.deviance / found.dispersion + 2 * found.parameters
    return Option(choice, name, True, reason, found.parameters, found.deviance, aic)
