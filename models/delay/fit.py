"""Maximum likelihood for whole-day delays that could be seen only between two limits."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.optimize import minimize

from quadrennium.models.arrays import Floats
from quadrennium.models.delay.distribution import PARAMETERS, Delay, tails
from quadrennium.models.delay.settings import DelaySettings
from quadrennium.models.errors import NotEnoughData, QuadError

LIMITS = {"scale_days": (0.1, 1e7), "alpha": (0.01, 100), "gamma": (0.1, 50), "tau": (0.02, 50), "sigma": (0.02, 10)}
# Where the model turns into a simpler one, such as the Burr into the Weibull, a fit at the limit is still a fit.
HARMLESS_LIMITS = {("alpha", 1), ("gamma", 1), ("tau", 0), ("tau", 1)}
STEP = 1e-5
TINY = 1e-300
# Converged when a Newton step would add less than this to the log-likelihood.
TOLERANCE = 1e-3
# The tail is identified when its share is known to this standard error, and little lies beyond the longest delay seen.
TAIL_ERROR = 0.02
UNSEEN_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class DelayFit:
    """A fit, or the reason that there is none. `covariance` is of the logarithms of `delay.parameters`."""

    model: str
    claims: int
    message: str | None = None
    delay: Delay | None = None
    covariance: Floats | None = None
    log_likelihood: float = math.nan
    longest_days: int = 0

    @property
    def converged(self) -> bool:
        return self.delay is not None

    @property
    def aic(self) -> float:
        return 2 * len(PARAMETERS[self.model]) - 2 * self.log_likelihood

    def distribution(self) -> Delay:
        if self.delay is None:
            raise NotEnoughData(f"There is no {self.model} fit. {self.message}")
        return self.delay

    def moved(self, change: Floats) -> Delay:
        """The distribution with `change` added to its log-parameters."""
        delay = self.distribution()
        return replace(delay, parameters=tuple((np.array(delay.parameters) * np.exp(change)).tolist()))

    def slope(self, result: Any) -> Floats:
        """The gradient, in the log-parameters, of a function of the distribution."""
        steps = STEP * np.eye(len(PARAMETERS[self.model]))
        return np.array([result(self.moved(step)) - result(self.moved(-step)) for step in steps]) / (2 * STEP)

    def error(self, result: Any) -> float:
        """The standard error of a function of the distribution."""
        slope = self.slope(result)
        return math.sqrt(max(slope @ np.asarray(self.covariance) @ slope, 0))

    @property
    def tail_identified(self) -> bool:
        unseen = 1 - float(self.distribution().cdf(self.longest_days + 0.5))
        return self.error(tail_share) <= TAIL_ERROR and unseen <= UNSEEN_SHARE


def tail_share(delay: Delay) -> float:
    """The share of claims that the straight line has to settle."""
    log_time = np.log([delay.line_from_day / delay.parameters[0]])
    return float(tails(delay.model, delay.parameters[1:], log_time)[1][0])


class _Likelihood:
    """Claims grouped by delay and by pair of limits, so that the cost does not grow with their number."""

    def __init__(self, model: str, days: Any, shortest: Any, longest: Any, weights: Floats) -> None:
        self.model = model
        self.size = int(longest.max()) + 1
        self.log_ends = np.log(np.arange(self.size) + 0.5)
        self.counts = np.bincount(days, weights, self.size)
        pairs, pair = np.unique(shortest * self.size + longest, return_inverse=True)
        self.shortest, self.longest = np.divmod(pairs, self.size)
        self.pair_weights = np.bincount(pair, weights)
        self.pair_squares = np.bincount(pair, weights**2)

    def chances(self, logs: Floats) -> Floats:
        """The chance of each whole-day delay, from whichever end of the distribution loses least to rounding."""
        below, above = tails(self.model, np.exp(logs[1:]), self.log_ends - logs[0])
        return np.maximum(np.where(below < 0.5, np.diff(below, prepend=0), -np.diff(above, prepend=1)), TINY)

    def between(self, daily: Floats) -> Floats:
        """Sums over each pair of limits. Limits that start late are summed from the far end, where terms are small."""
        zero = np.zeros((1, *daily.shape[1:]))
        rising = np.concatenate([zero, np.cumsum(daily, axis=0)])
        falling = np.concatenate([np.cumsum(daily[::-1], axis=0)[::-1], zero])
        early = (self.shortest <= 1).reshape(-1, *[1] * (daily.ndim - 1))
        after = self.longest + 1
        sums: Floats = np.where(early, rising[after] - rising[self.shortest], falling[self.shortest] - falling[after])
        return sums

    def parts(self, logs: Floats) -> tuple[Floats, Floats, Floats]:
        chances = self.chances(logs)
        ratios = [self.chances(logs + step) / self.chances(logs - step) for step in STEP * np.eye(len(logs))]
        return chances, np.log(ratios).T / (2 * STEP), np.maximum(self.between(chances), chances[self.shortest])

    def __call__(self, logs: Floats) -> tuple[float, Floats]:
        chances, scores, seen = self.parts(logs)
        value = self.counts @ np.log(chances) - self.pair_weights @ np.log(seen)
        mean_scores = self.between(chances[:, None] * scores) / seen[:, None]
        return float(value), self.counts @ scores - self.pair_weights @ mean_scores

    def information(self, logs: Floats) -> tuple[Floats, Floats]:
        """Fisher's information, and the variance of the score, which differs from it when claims are weighted."""
        chances, scores, seen = self.parts(logs)
        mean = self.between(chances[:, None] * scores) / seen[:, None]
        square = self.between(np.einsum("d,di,dj->dij", chances, scores, scores)) / seen[:, None, None]
        variance = square - np.einsum("pi,pj->pij", mean, mean)
        return np.tensordot(self.pair_weights, variance, 1), np.tensordot(self.pair_squares, variance, 1)


def fit_delay(
    days: Any,
    shortest_days: Any = 1,
    longest_days: Any = None,
    *,
    model: str = "burr",
    weights: Any = None,
    settings: DelaySettings | None = None,
) -> DelayFit:
    """Fit whole-day delays, each of which could have been seen only from `shortest_days` to `longest_days`.

    A delay of d days, seen from a to b, has chance [F(d+½) - F(d-½)] / [F(b+½) - F(a-½)] (CMI Working Paper 33, 5.33).
    The curve is used only up to `settings.line_from_day`, so it is fitted to shorter delays, given that they are so.

    >>> truth = Delay.burr(alpha=0.8408, lambda_=15281, gamma=2.0967)
    >>> days = truth.quantile_days((np.arange(5000) + 0.5) / 5000)
    >>> fit = fit_delay(days[days <= 365], longest_days=365)
    >>> fit.converged, fit.distribution().median_days
    (True, 111)
    """
    settings = settings or DelaySettings()
    if not PARAMETERS.get(model):
        raise QuadError(f"Cannot fit a delay model {model!r}. Use burr, lognormal or gb2.")
    given = (days, shortest_days, np.inf if longest_days is None else longest_days, 1 if weights is None else weights)
    days, shortest, longest, weights = np.broadcast_arrays(*(np.asarray(array, dtype=float) for array in given))
    if not np.all((shortest >= 0) & (shortest <= days) & (days <= longest) & (days == days.round()) & (weights > 0)):
        raise QuadError("Each delay must be a whole number of days within its own limits, with a positive weight.")
    kept = days < settings.line_from_day
    longest = np.minimum(longest, settings.line_from_day - 1)
    days, shortest, longest = (array[kept].astype(np.int64) for array in (days, shortest, longest))
    if len(days) < settings.min_claims:
        return DelayFit(model, len(days), f"It has {len(days)} claims, and min_claims is {settings.min_claims}.")
    if len(np.unique(days)) <= len(PARAMETERS[model]):
        return DelayFit(model, len(days), "The delays take too few different values to fix a curve.")

    likelihood = _Likelihood(model, days, shortest, longest, weights[kept])
    failures = []
    for start in _starts(model, days):
        with np.errstate(all="ignore"):
            fit = _climb(likelihood, start, len(days), settings)
        if fit.converged:
            return replace(fit, longest_days=int(days.max()))
        failures.append(fit)
    return failures[0]


def _starts(model: str, days: Any) -> list[Floats]:
    """The log-logistic curve through the crude quartiles, then one with a heavier tail and one with a lighter."""
    lower, median, upper = np.log(np.quantile(days, [0.25, 0.5, 0.75]) + 0.5)
    spread = max(upper - lower, 0.1)
    starts = []
    for alpha in (1.0, 0.3, 5.0):
        gamma = 2.2 / spread / alpha**0.3
        scale = math.exp(median) / (2 ** (1 / alpha) - 1) ** (1 / gamma)
        values = {"scale_days": scale, "alpha": alpha, "gamma": gamma, "tau": 1.0, "sigma": 1.63 / gamma}
        starts.append(np.log([np.clip(values[name], *LIMITS[name]) for name in PARAMETERS[model]]))
    return starts


def _climb(likelihood: _Likelihood, start: Floats, claims: int, settings: DelaySettings) -> DelayFit:
    model, names = likelihood.model, PARAMETERS[likelihood.model]
    limits = np.log([LIMITS[name] for name in names])

    def cost(logs: Floats) -> tuple[float, Floats]:
        value, score = likelihood(logs)
        return -value / claims, -score / claims

    options = {"ftol": 1e-14, "gtol": 1e-7, "maxfun": 200}
    logs = minimize(cost, start, jac=True, method="L-BFGS-B", bounds=limits, options=options).x
    at_limit = np.abs(logs[:, None] - limits) < 1e-6
    message = None
    for index, side in np.argwhere(at_limit):
        message = f"{names[index]} ran to its {('lower', 'upper')[side]} limit of {LIMITS[names[index]][side]:g}"
        if (names[index], side) not in HARMLESS_LIMITS:
            return DelayFit(model, claims, f"The likelihood has no maximum: {message}.")
        message += ", where it is held: a simpler curve fits as well."

    value, score = likelihood(logs)
    free = ~at_limit.any(axis=1)
    information, score_variance = (matrix[np.ix_(free, free)] for matrix in likelihood.information(logs))
    if not np.isfinite(information).all() or np.linalg.eigvalsh(information)[0] < 1e-6:
        return DelayFit(model, claims, "The likelihood is flat: these claims cannot tell the parameters apart.")
    inverse = np.linalg.inv(information)
    if not score[free] @ inverse @ score[free] / 2 < TOLERANCE:
        return DelayFit(model, claims, "The search stopped short of a maximum: the delays are unlike this curve.")
    covariance = np.zeros((len(names), len(names)))
    covariance[np.ix_(free, free)] = inverse @ score_variance @ inverse
    delay = Delay(model, tuple(np.exp(logs).tolist()), settings.line_from_day, settings.last_day)
    return DelayFit(model, claims, message, delay, covariance, value)
