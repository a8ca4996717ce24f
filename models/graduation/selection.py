"""Select factors: which durations share one, and the patterns that they are smoothed towards.

A step is the rise in log μ from one duration to the next.
"""

from itertools import product

import numpy as np
from scipy.special import softmax

from quadrennium.models.arrays import Floats
from quadrennium.models.counts import group_small
from quadrennium.models.graduation.fitting import Blocks, Fit, SelectPrior, fit
from quadrennium.models.graduation.samples import DURATION, Sample
from quadrennium.models.graduation.settings import LONGEST_SELECT_PERIOD, GraduationChoices

# The fewest claims that an unsmoothed select factor is fitted to.
FEWEST_SELECT_CLAIMS = 3

_YEARS = np.arange(LONGEST_SELECT_PERIOD)
# The whole rise from duration 0 to the ultimate. In AC04 and CMI Working Paper 89 it runs from 0.19 to 0.58.
_USUAL_RISE, _RISE_SPREAD = 0.35, 0.15
# Each step as a share of the one before, from selection that is gone in a year to selection that wears off evenly.
_DECAYS = (0.1, 0.25, 0.4, 0.6, 1.0)
# How far the first step may stray from its pattern. Later steps stray less.
_STRAYS, _STRAY_DECAY = (0.015, 0.04, 0.12), 0.8
# The standard deviation of a step in selection of no usual shape.
_ANY_STEP = 0.4
# Those of the fit that gives the bounds: twice the size of the steps in published tables.
_LOOSE_STEPS = np.array([0.6, 0.2, 0.2, 0.2, 0.2])


def _patterns() -> tuple[Floats, Floats, Floats]:
    """The weights, means and covariances of the steps: usual selection of each shape, none, and any at all."""
    patterns = []
    for decay, stray in product(_DECAYS, _STRAYS):
        shares = decay**_YEARS / np.sum(decay**_YEARS)
        covariance = _RISE_SPREAD**2 * np.outer(shares, shares) + np.diag((stray * _STRAY_DECAY**_YEARS) ** 2)
        patterns.append((0.75 / (len(_DECAYS) * len(_STRAYS)), _USUAL_RISE * shares, covariance))
    for weight, step in ((0.22, 0.01), (0.03, _ANY_STEP)):
        patterns.append((weight, np.zeros(len(_YEARS)), step**2 * np.eye(len(_YEARS))))
    weights, means, covariances = map(np.array, zip(*patterns, strict=True))
    return weights, means, covariances


_WEIGHTS, _MEANS, _COVARIANCES = _patterns()


def loose_prior(period: int, dispersion: float) -> SelectPrior:
    """Light smoothing, which steadies only the durations that have few claims."""
    return SelectPrior(np.zeros(period), np.diag(dispersion / _LOOSE_STEPS[:period] ** 2))


def likely_prior(rough: Fit, smoothing: Floats) -> SelectPrior:
    """The mean and covariance of the patterns, each weighed by its marginal likelihood.

    `smoothing` is the penalty on the curve in age. The likelihood is the normal approximation around `rough`.
    """
    period, steps = len(rough.prior.mean), rough.step_gradient
    means, covariances = _MEANS[:, :period], _COVARIANCES[:, :period, :period]
    precisions = np.linalg.inv(covariances)
    pulls = np.einsum("pij,pj->pi", precisions, means)
    penalties = (
        steps.T @ precisions @ steps + np.pad(smoothing, (0, steps.shape[1] - len(smoothing))) / rough.dispersion
    )
    normalising = np.linalg.slogdet(precisions)[1] - np.sum(pulls * means, axis=1)
    weights = softmax(np.log(_WEIGHTS) + rough.log_integral(penalties, pulls @ steps) + normalising / 2)

    mean = weights @ means
    spread = np.einsum("p,pij->ij", weights, covariances) + (means - mean).T * weights @ (means - mean)
    return SelectPrior(mean, np.linalg.inv(spread) * rough.dispersion)


def smoothed_period(sample: Sample) -> int:
    """Five years, or as far as the exposure goes. A book with no select exposure has no select rates."""
    durations = sample.cells[:, DURATION]
    return int(min(durations.max(), LONGEST_SELECT_PERIOD)) if durations.min() < LONGEST_SELECT_PERIOD else 0


def merged_on_request(sample: Sample, period: int, choices: GraduationChoices) -> Blocks:
    """A factor for each select duration, but one for each run that the user merges."""
    runs = np.minimum(np.arange(sample.ultimate + 1), period)
    for first, last in () if isinstance(choices.merge_durations, bool) else sorted(choices.merge_durations):
        runs[np.isin(runs, runs[first : last + 1])] = runs[min(first, period)]
    return tuple(np.unique(runs, return_inverse=True)[1].tolist())


def free_blocks(sample: Sample, period: int, choices: GraduationChoices) -> Blocks:
    """The same for factors that are not smoothed, where a run with next to no claims must join its neighbour."""
    runs = np.array(merged_on_request(sample, period, choices))
    claims = np.bincount(runs[sample.counted[:, DURATION]], sample.claims, runs[-1] + 1)
    return tuple(group_small(claims.astype(float), FEWEST_SELECT_CLAIMS)[runs].tolist())


def merge_falls(found: Fit, choices: GraduationChoices) -> Fit:
    """Merge the two neighbours with the steepest fall and refit, until none is left."""
    while choices.merge_durations is not False:
        steps = np.diff(found.log_factors)
        # Undated claims can leave a duration with no claims, and its factor then heads for zero.
        steps[(found.log_factors[:-1] < -5) & (steps > 0)] = -np.inf
        if not len(steps) or steps.min() >= 0:
            break
        later = found.blocks[int(steps.argmin()) + 1]
        blocks = tuple(block - (block >= later) for block in found.blocks)
        found = fit(found.sample, found.curve, blocks, found if found.converged else None, found.prior)
    return found


def describe_merges(blocks: Blocks, period: int) -> str:
    runs = [[d for d in range(period + 1) if blocks[d] == block] for block in range(blocks[-1] + 1)]
    names = [f"{run[0]}+" if run[-1] == period else f"{run[0]}-{run[-1]}" for run in runs if len(run) > 1]
    return f"; durations {' and '.join(names)} merged" if names else ""
