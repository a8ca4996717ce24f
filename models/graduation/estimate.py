"""One graduation's fitted rates, the bounds on them, and the options that were weighed."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from quadrennium.models.arrays import Floats
from quadrennium.models.graduation.data import ERROR_PREFIX
from quadrennium.models.graduation.fitting import Fit, fit
from quadrennium.models.results.intervals import normal_quantile

# Of the bounds on graduated rates, and of the crude rates beside them.
CONFIDENCE = 0.95
# The standard errors by which a duration's rate must exceed a later one's. There are up to 15 pairs to look at.
_CLEAR_FALL = 3.5


class Option(NamedTuple):
    """One answer to one choice, as a row of `graduation_choices`."""

    choice: str
    option: str
    chosen: bool
    reason: str
    parameters: float = np.nan
    deviance: float = np.nan
    aic: float = np.nan


@dataclass(frozen=True)
class Estimate:
    """A fitted curve with its select factors, and how sure they are.

    Smoothing, merging durations and shortening the select period all make rates steadier, but no surer: each may
    hide a real feature. So the bounds are centred on a fit that did less of them, `centre`, and are as wide as those
    of `widest`, which has the most select factors.
    """

    fit: Fit
    select_period: int
    options: list[Option]
    centre: Fit
    widest: Fit

    @property
    def ages(self) -> tuple[int, int]:
        return self.fit.curve.ages

    def bounds(self, ages: Floats) -> tuple[Floats, Floats]:
        """The 95% bounds on μ as multiples of it, by exact age and duration."""
        return self._bounds(lambda model: np.log(model.mu(ages)), self._spread.log_variance(ages))

    @property
    def factor_bounds(self) -> tuple[Floats, Floats]:
        return self._bounds(lambda model: model.log_factors, np.diag(self._spread.factor_covariance))

    @cached_property
    def _spread(self) -> Fit:
        if self.centre is self.widest:
            return self.centre
        return fit(self.fit.sample, self.centre.curve, self.widest.blocks, self.centre, iterations=0)

    @cached_property
    def _delay_errors(self) -> list[Fit]:
        return [self.under(scenario) for scenario in self.fit.sample.exposure if scenario.startswith(ERROR_PREFIX)]

    def _bounds(self, logs: Callable[[Fit], Floats], poisson: Floats) -> tuple[Floats, Floats]:
        fitted = logs(self.fit)
        delay = sum((logs(moved) - fitted) ** 2 for moved in self._delay_errors)
        margin = np.minimum(normal_quantile(CONFIDENCE) * np.sqrt(self.fit.dispersion * poisson + delay), 100)
        margin[..., self.select_period :] = margin[..., -1:]
        # However far a rate lies from the centre, it stays inside its bounds.
        shift = logs(self.centre) - fitted
        return np.exp(np.minimum(shift - margin, -margin / 10)), np.exp(np.maximum(shift + margin, margin / 10))

    @property
    def hides_falls(self) -> bool:
        """Whether the claims fall with duration by more than chance, and the rates do not."""
        logs, covariance = self.widest.log_factors, self.widest.dispersion * self.widest.factor_covariance
        earlier, later = np.triu_indices(len(logs), 1)
        variance = covariance[earlier, earlier] + covariance[later, later] - 2 * covariance[earlier, later]
        falls = logs[earlier] - logs[later] > _CLEAR_FALL * np.sqrt(np.maximum(variance, 0))
        return bool(falls.any() and np.diff(self.fit.log_factors).min() >= 0)

    def under(self, scenario: str) -> Fit:
        """The same model fitted under another delay distribution."""
        return fit(self.fit.sample, self.fit.curve, self.fit.blocks, self.fit, self.fit.prior, scenario=scenario)
