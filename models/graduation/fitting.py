"""Poisson maximum likelihood for μ = curve(age) × select factor(duration) × level(member of a pool)."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from quadrennium.models.arrays import Floats
from quadrennium.models.counts import chi_square, group_small, poisson_deviance
from quadrennium.models.graduation.curves import Curve
from quadrennium.models.graduation.samples import AGE, DURATION, KIND, MEMBER, Sample
from quadrennium.models.vocabulary import CENTRAL

# For each duration, the number of the select factor that it shares with its neighbours. The last is the ultimate.
Blocks = tuple[int, ...]

# A claim that settles at the youngest graduated age was diagnosed a little earlier. The curve is trusted this far.
YEARS_BELOW = 3


class SelectPrior(NamedTuple):
    """Adds (steps - mean)' precision (steps - mean) to the deviance. A step is a rise in log μ to the next duration."""

    mean: Floats
    precision: Floats


NO_PRIOR = SelectPrior(np.zeros(0), np.zeros((0, 0)))


@dataclass(frozen=True)
class Fit:
    sample: Sample
    curve: Curve
    blocks: Blocks
    prior: SelectPrior
    coefficients: Floats  # the curve's, the log select factors by block, then the log levels
    expected: Floats
    jacobian: Floats  # of the expected claims
    penalty: Floats
    deviance: float
    converged: bool

    @property
    def shape(self) -> Floats:
        """The curve's parameters."""
        return self.coefficients[: self.curve.size]

    @property
    def log_factors(self) -> Floats:
        """By duration."""
        return np.asarray(self._factor_gradient @ self.coefficients)

    @property
    def log_levels(self) -> Floats:
        """By member after the first."""
        return self.coefficients[self.curve.size + self.blocks[-1] :]

    @cached_property
    def is_sound(self) -> bool:
        """Converged, positive at every graduated age, and with parameters that the data can tell apart."""
        first, last = self.curve.ages
        if not self.converged or self.mu(np.arange(first, last + 1.5, 0.5)).min() <= 0:
            return False
        information = self.information + self.penalty
        scale = np.sqrt(np.diag(information))
        return bool(scale.min() > 0 and np.linalg.eigvalsh(information / np.outer(scale, scale))[0] > 1e-11)

    @cached_property
    def information(self) -> Floats:
        return np.asarray(self.jacobian.T @ (self.jacobian / self.expected[:, None]))

    @cached_property
    def covariance(self) -> Floats:
        """The inverse of the penalised information."""
        return np.asarray(np.linalg.inv(self.information + self.penalty), dtype=float)

    @cached_property
    def sampling_covariance(self) -> Floats:
        """Of the parameters, were the counts Poisson, and the true steps half the size that `prior` allows.

        With no smoothing it is `covariance`. The steps keep the bounds wide for a duration that has no claims.
        """
        steps = self.step_gradient.T @ self.prior.precision @ self.step_gradient
        return np.asarray(self.covariance @ (self.information + steps / 2**2) @ self.covariance)

    def log_integral(self, penalties: Floats, pulls: Floats | None = None) -> Floats:
        """For each penalty P and pull p, log ∫ likelihood(β) exp(p'β - β'Pβ / 2) dβ, up to a constant.

        The likelihood is the normal approximation around this fit, widened for its dispersion.
        """
        score = self.jacobian.T @ (self.sample.claims / self.expected - 1)
        working = (self.information @ self.coefficients + score) / self.dispersion
        precisions = self.information / self.dispersion + penalties
        targets = np.broadcast_to(working if pulls is None else working + pulls, precisions.shape[:2])
        modes = np.linalg.solve(precisions, targets[..., None])[..., 0]
        return np.asarray((np.sum(modes * targets, axis=1) - np.linalg.slogdet(precisions)[1]) / 2)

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
        labels = group_small(self.expected[order] / self.sample.variance_ratio)
        actual, expected = (np.bincount(labels, values[order]) for values in (self.sample.claims, self.expected))
        return actual.astype(float), expected.astype(float)

    @cached_property
    def dispersion(self) -> float:
        """Variance over mean: Pearson's estimate, but never less than the counts are known to have."""
        actual, expected = self.grouped
        freedom = len(actual) - self.parameters
        pearson = chi_square(actual, expected) / freedom if freedom >= 3 else 0.0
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
        return np.asarray(np.sum(both @ self.sampling_covariance * both, axis=2))

    @property
    def factor_covariance(self) -> Floats:
        """The Poisson covariance of the durations' log select factors."""
        return np.asarray(self._factor_gradient @ self.sampling_covariance @ self._factor_gradient.T)

    @property
    def step_gradient(self) -> Floats:
        """Turns the parameters into the steps of `prior`."""
        return np.diff(self._factor_gradient, axis=0)[: len(self.prior.mean)]

    @cached_property
    def _factor_gradient(self) -> Floats:
        return _factor_gradient(self.blocks, self.curve.size, len(self.coefficients))


def _indicators(blocks: Blocks) -> Floats:
    return np.eye(blocks[-1] + 1)[list(blocks), :-1]


def _factor_gradient(blocks: Blocks, before: int, width: int) -> Floats:
    """Picks each duration's log select factor out of `width` parameters, of which `before` are the curve's."""
    gradient = np.zeros((len(blocks), width))
    gradient[:, before : before + blocks[-1]] = _indicators(blocks)
    return gradient


def fit(
    sample: Sample,
    curve: Curve,
    blocks: Blocks,
    start: Fit | None = None,
    prior: SelectPrior = NO_PRIOR,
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
    size = curve.size
    steps = np.diff(_factor_gradient(blocks, size, size + multipliers.shape[1]), axis=0)[: len(prior.mean)]
    penalty = steps.T @ prior.precision @ steps
    penalty[:size, :size] = curve.penalty
    pull = steps.T @ prior.precision @ prior.mean

    def evaluate(parameters: Floats) -> tuple[float, Floats, Floats]:
        ultimate, gradient = design.evaluate(parameters[:size])
        factor = np.exp(np.clip(multipliers @ parameters[size:], -50, 50))
        mu = ultimate[age_index] * factor
        expected = np.maximum(exposure @ mu, 1e-100)
        jacobian = exposure @ np.hstack([gradient[age_index] * factor[:, None], multipliers * mu[:, None]])
        return (poisson_deviance(claims, expected) if ultimate.min() > 0 else np.inf), expected, jacobian

    if start is None:
        log_level = np.log(sample.total / (exposure @ np.exp(design.offset[age_index])).sum())
        parameters = np.concatenate([curve.level(log_level), np.zeros(multipliers.shape[1])])
    else:
        log_factors = start.log_factors @ select / select.sum(axis=0)
        parameters = np.concatenate([_carry_over(start, curve), log_factors, start.log_levels])

    deviance, expected, jacobian = evaluate(parameters)
    converged = False
    for _ in range(iterations):
        restraint = penalty @ parameters - pull
        score = jacobian.T @ (claims / expected - 1) - restraint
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
            move = length * step
            trial = evaluate(parameters + move)
            # The change in the penalty, since under heavy smoothing rounding would swamp the penalty itself.
            if trial[0] + move @ (2 * restraint + penalty @ move) < deviance:
                parameters = parameters + move
                deviance, expected, jacobian = trial
                break
        else:
            converged = gain < 1e-4
            break

    deviance = poisson_deviance(claims, expected)
    return Fit(sample, curve, blocks, prior, parameters, expected, jacobian, penalty, deviance, converged)


def _carry_over(start: Fit, curve: Curve) -> Floats:
    """A starting point for `curve`: the same parameters, or those of a Gompertz fit with zeros for the new terms."""
    if start.curve.size == curve.size:
        return start.shape
    r = curve.design(np.zeros(1)).polynomial.shape[1]
    return np.pad(start.shape, (r, curve.size - r - start.curve.size))
