"""Poisson maximum likelihood for μ = curve(age) × select factor(duration) × level(member of a pool)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import xlogy

from quadrennium.models.arrays import Floats, Ints
from quadrennium.models.graduation.curves import Curve
from quadrennium.models.graduation.data import CENTRAL
from quadrennium.models.graduation.samples import AGE, DURATION, KIND, MEMBER, Sample

# For each duration, the number of the select factor that it shares with its neighbours. The last is the ultimate.
Blocks = tuple[int, ...]

# Cells are grouped until they expect this many claims before their deviations are judged.
SMALLEST_EXPECTED = 5.0
# A claim that settles at the youngest graduated age was diagnosed a little earlier. The curve is trusted this far.
YEARS_BELOW = 3


@dataclass(frozen=True)
class Fit:
    sample: Sample
    curve: Curve
    blocks: Blocks
    shape: Floats  # the curve's parameters
    log_factors: Floats  # by duration
    log_levels: Floats  # by member after the first
    expected: Floats
    jacobian: Floats  # of the expected claims
    penalty: Floats
    deviance: float
    converged: bool

    @cached_property
    def information(self) -> Floats:
        return np.asarray(self.jacobian.T @ (self.jacobian / self.expected[:, None]))

    @cached_property
    def covariance(self) -> Floats:
        """Of the parameters, were the counts Poisson."""
        return np.asarray(np.linalg.inv(self.information + self.penalty), dtype=float)

    @cached_property
    def parameters(self) -> float:
        """How many there are in effect: smoothing makes it fewer."""
        if not self.penalty.any():
            return float(len(self.penalty))
        return float(np.sum(self.covariance * self.information))

    @cached_property
    def grouped(self) -> tuple[Floats, Floats]:
        """Actual and expected claims, with neighbouring ages of each duration grouped where they are small."""
        counted = self.sample.counted
        order = np.lexsort(counted[:, [AGE, DURATION, KIND, MEMBER]].T)
        labels = group_small(self.expected[order])
        actual, expected = (np.bincount(labels, values[order]) for values in (self.sample.claims, self.expected))
        return actual.astype(float), expected.astype(float)

    @property
    def dispersion(self) -> float:
        """Variance over mean: Pearson's estimate, but never less than the counts are known to have."""
        actual, expected = self.grouped
        freedom = len(actual) - self.parameters
        pearson = float(np.sum((actual - expected) ** 2 / expected)) / freedom if freedom >= 3 else 0.0
        return max(pearson, self.sample.variance_ratio)

    def mu(self, ages: Floats) -> Floats:
        """By exact age and duration, for the first member."""
        return np.outer(self.curve.design(ages).evaluate(self.shape)[0], np.exp(self.log_factors))

    def log_variance(self, ages: Floats) -> Floats:
        """The Poisson variance of log μ, by exact age and duration."""
        mu, gradient = self.curve.design(ages).evaluate(self.shape)
        by_age = np.zeros((len(ages), 1, len(self.penalty)))
        by_age[:, 0, : len(self.shape)] = gradient / mu[:, None]
        both = by_age + self._factor_gradient
        return np.asarray(np.sum(both @ self.covariance * both, axis=2))

    @property
    def factor_variance(self) -> Floats:
        """The Poisson variance of each duration's log select factor."""
        return np.asarray(np.sum(self._factor_gradient @ self.covariance * self._factor_gradient, axis=1))

    @property
    def _factor_gradient(self) -> Floats:
        return np.pad(_indicators(self.blocks), ((0, 0), (len(self.shape), len(self.log_levels))))


def group_small(claims: Floats, enough: float = SMALLEST_EXPECTED) -> Ints:
    """Number runs of neighbours so that each has enough claims. A short last run joins the one before."""
    labels, label, held = [], 0, 0.0
    for value in claims.tolist():
        labels.append(label)
        held += value
        if held >= enough:
            label, held = label + 1, 0.0
    return np.minimum(np.array(labels, dtype=np.int64), max(label - 1, 0))


def poisson_deviance(actual: Floats, expected: Floats) -> float:
    return float(2 * np.sum(xlogy(actual, actual / expected) - actual + expected))


def _indicators(blocks: Blocks) -> Floats:
    return np.eye(blocks[-1] + 1)[list(blocks), :-1]


def fit(
    sample: Sample,
    curve: Curve,
    blocks: Blocks,
    start: Fit | None = None,
    *,
    scenario: str = CENTRAL,
    iterations: int = 100,
) -> Fit:
    """Fisher scoring, halving any step that would worsen the fit or make a rate negative.

    Where a count draws on several cells its mean is a sum of rates, so no GLM library can fit this.
    """
    exposure, claims = sample.exposure[scenario], sample.claims
    ages, age_index = np.unique(np.maximum(sample.cells[:, AGE], curve.ages[0] - YEARS_BELOW), return_inverse=True)
    design = curve.design(ages + sample.centre)
    select = _indicators(blocks)
    members = np.eye(sample.cells[:, MEMBER].max() + 1)[sample.cells[:, MEMBER], 1:]
    multipliers = np.hstack([select[sample.cells[:, DURATION]], members])
    size = len(curve.penalty)
    penalty = np.pad(curve.penalty, (0, multipliers.shape[1]))

    def evaluate(parameters: Floats) -> tuple[float, Floats, Floats]:
        ultimate, gradient = design.evaluate(parameters[:size])
        factor = np.exp(np.clip(multipliers @ parameters[size:], -50, 50))
        mu = ultimate[age_index] * factor
        expected = np.maximum(exposure @ mu, 1e-100)
        jacobian = exposure @ np.hstack([gradient[age_index] * factor[:, None], multipliers * mu[:, None]])
        loss = poisson_deviance(claims, expected) + parameters @ penalty @ parameters
        return (float(loss) if ultimate.min() > 0 else np.inf), expected, jacobian

    if start is None:
        log_level = np.log(sample.total / (exposure @ np.exp(design.offset[age_index])).sum())
        parameters = np.concatenate([curve.level(log_level), np.zeros(multipliers.shape[1])])
    else:
        log_factors = start.log_factors @ select / select.sum(axis=0)
        parameters = np.concatenate([_carry_over(start, curve), log_factors, start.log_levels])

    loss, expected, jacobian = evaluate(parameters)
    converged = False
    for _ in range(iterations):
        score = jacobian.T @ (claims / expected - 1) - penalty @ parameters
        try:
            step = np.linalg.solve(jacobian.T @ (jacobian / expected[:, None]) + penalty, score)
        except np.linalg.LinAlgError:
            break
        # The fall in deviance that is still to be had.
        gain = float(step @ score)
        if not gain >= 1e-8:
            converged = abs(gain) < 1e-8
            break
        for length in 0.5 ** np.arange(20):
            trial = evaluate(parameters + length * step)
            if trial[0] < loss:
                parameters = parameters + length * step
                loss, expected, jacobian = trial
                break
        else:
            converged = gain < 1e-4
            break

    shape, log_factors, log_levels = np.split(parameters, [size, size + select.shape[1]])
    deviance = poisson_deviance(claims, expected)
    return Fit(
        sample, curve, blocks, shape, select @ log_factors, log_levels, expected, jacobian, penalty, deviance, converged
    )


def _carry_over(start: Fit, curve: Curve) -> Floats:
    """A starting point for `curve`: the same parameters, or those of a Gompertz fit with zeros for the new terms."""
    if len(start.shape) == len(curve.penalty):
        return start.shape
    r = curve.design(np.zeros(1)).polynomial.shape[1]
    return np.pad(start.shape, (r, len(curve.penalty) - r - len(start.shape)))
