"""Fitting one curve to whole-day delays, and what the fit says of its own tail."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from quadrennium.models.arrays import Floats
from quadrennium.models.delay.chances import STEP, of_family
from quadrennium.models.delay.distribution import BAND_EDGES, FLEXIBLE, PARAMETERS, Delay, settled_within, tails
from quadrennium.models.delay.flexible import smooth
from quadrennium.models.delay.goodness import tail_misfit
from quadrennium.models.delay.likelihood import TINY, OneCurve, Seen
from quadrennium.models.delay.settings import DelaySettings
from quadrennium.models.errors import NotEnoughData, QuadError

LIMITS = {"scale_days": (0.1, 1e7), "alpha": (0.01, 100), "gamma": (0.1, 50), "tau": (0.02, 50), "sigma": (0.02, 10)}
# Where the model turns into a simpler one, such as the Burr into the Weibull, a fit at the limit is still a fit.
HARMLESS_LIMITS = {("alpha", 1), ("gamma", 1), ("tau", 0), ("tau", 1)}
# The tail is identified when its share is known to this standard error, and little lies beyond the longest delay seen.
TAIL_ERROR = 0.02
UNSEEN_SHARE = 0.1
# So that one wrong date does not decide between two curves.
LEAST_CHANCE = 1e-9


@dataclass(frozen=True, eq=False)
class DelayFit:
    """A fit, or the reason that there is none. `covariance` is of the logarithms of `delay.parameters`.

    `log_likelihood` is of the delays under `line_from_day` for every model, so that their `aic` can be compared.
    """

    model: str
    claims: int
    message: str | None = None
    delay: Delay | None = None
    covariance: Floats | None = None
    log_likelihood: float = math.nan
    longest_days: int = 0
    _tail_contradicted: bool = False
    # The parameters that a smoothed curve uses up.
    _freedom: float | None = None

    @property
    def converged(self) -> bool:
        return self.delay is not None

    @property
    def freedom(self) -> float:
        return len(PARAMETERS[self.model]) if self._freedom is None else self._freedom

    @property
    def aic(self) -> float:
        return 2 * self.freedom - 2 * self.log_likelihood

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
        return self.error(tail_share) <= TAIL_ERROR and unseen <= UNSEEN_SHARE and not self._tail_contradicted


def tail_share(delay: Delay) -> float:
    """The share of claims still unsettled at `line_from_day`."""
    if delay.model == FLEXIBLE:
        return 1 - float(delay.cdf(delay.line_from_day))
    log_time = np.log([delay.line_from_day / delay.parameters[0]])
    return float(tails(delay.model, delay.parameters[1:], log_time)[1][0])


def log_likelihood(delay: Delay, seen: Seen, stretch: Any = 1.0) -> float:
    """Of the distribution as it is used, straight line and all."""
    day, limits = (
        settled_within(delay, last + 0.5, stretch) - settled_within(delay, first - 0.5, stretch)
        for first, last in ((seen.days, seen.days), (seen.shortest, seen.longest))
    )
    return float(seen.weights @ np.log(np.maximum(day / np.maximum(limits, TINY), LEAST_CHANCE)))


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
    The `flexible` curve is fitted to all the delays before `settings.last_day`.

    >>> truth = Delay.burr(alpha=0.8408, lambda_=15281, gamma=2.0967)
    >>> days = truth.quantile_days((np.arange(5000) + 0.5) / 5000)
    >>> fit = fit_delay(days[days <= 365], longest_days=365)
    >>> fit.converged, fit.distribution().median_days
    (True, 111)
    """
    settings = settings or DelaySettings()
    if not PARAMETERS.get(model):
        raise QuadError(f"Cannot fit a delay model {model!r}. Use burr, lognormal, gb2 or flexible.")
    given = (days, shortest_days, np.inf if longest_days is None else longest_days, 1 if weights is None else weights)
    days, shortest, longest, weights = np.broadcast_arrays(*(np.asarray(array, dtype=float) for array in given))
    if not np.all((shortest >= 0) & (shortest <= days) & (days <= longest) & (days == days.round()) & (weights > 0)):
        raise QuadError("Each delay must be a whole number of days within its own limits, with a positive weight.")
    longest = np.minimum(longest, max(days.max(initial=0), settings.last_day))
    every = Seen(days.astype(np.int64), shortest.astype(np.int64), longest.astype(np.int64), weights)
    return fit_seen(every, model, settings)


def fit_seen(every: Seen, model: str, settings: DelaySettings, *, to_be_stretched: bool = False) -> DelayFit:
    """A flexible curve that is to be stretched is fitted beyond the last day."""
    last_day = BAND_EDGES[-2] if to_be_stretched else settings.last_day
    seen = every.under(last_day if model == FLEXIBLE else settings.line_from_day)
    claims = len(seen.days)
    if claims < settings.min_claims:
        return DelayFit(model, claims, f"It has {claims} claims, and min_claims is {settings.min_claims}.")
    if len(np.unique(seen.days)) <= min(len(PARAMETERS[model]), len(PARAMETERS["gb2"])):
        return DelayFit(model, claims, "The delays take too few different values to fix a curve.")
    try:
        with np.errstate(all="ignore"):
            fit = _flexible(seen, settings) if model == FLEXIBLE else _parametric(seen, model, settings)
    except NotEnoughData as reason:
        return DelayFit(model, claims, str(reason))
    contradicted = tail_misfit(every, fit.distribution()) is not None
    return replace(fit, longest_days=int(seen.days.max()), _tail_contradicted=contradicted)


def _flexible(seen: Seen, settings: DelaySettings) -> DelayFit:
    densities, covariance, freedom = smooth(seen, settings.last_day)
    delay = Delay(FLEXIBLE, (1.0, *densities.tolist()), settings.line_from_day, settings.last_day)
    height = log_likelihood(delay, seen.under(settings.line_from_day))
    return DelayFit(FLEXIBLE, len(seen.days), None, delay, np.pad(covariance, (1, 0)), height, _freedom=freedom)


def _parametric(seen: Seen, model: str, settings: DelaySettings) -> DelayFit:
    likelihood, failures = OneCurve(of_family(model), seen), []
    for start in _starts(model, seen.days):
        try:
            return _climb(likelihood, start, DelayFit(model, len(seen.days)), settings)
        except NotEnoughData as reason:
            failures.append(reason)
    raise failures[0]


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


def _climb(likelihood: OneCurve, start: Floats, fit: DelayFit, settings: DelaySettings) -> DelayFit:
    names = PARAMETERS[fit.model]
    limits = np.log([LIMITS[name] for name in names])
    peak = likelihood.maximise(start, limits=limits.T)
    at_limit = peak.values[:, None] == limits
    message = None
    for index, side in np.argwhere(at_limit):
        message = f"{names[index]} ran to its {('lower', 'upper')[side]} limit of {LIMITS[names[index]][side]:g}"
        if (names[index], side) not in HARMLESS_LIMITS:
            raise NotEnoughData(f"The likelihood has no maximum: {message}.")
        message += ", where it is held: a simpler curve fits as well."

    free = np.ix_(*[~at_limit.any(axis=1)] * 2)
    inverse, covariance = np.linalg.inv(peak.information[free]), np.zeros((len(names), len(names)))
    covariance[free] = inverse @ peak.score_variance[free] @ inverse
    delay = Delay(fit.model, tuple(np.exp(peak.values).tolist()), settings.line_from_day, settings.last_day)
    return replace(fit, message=message, delay=delay, covariance=covariance, log_likelihood=peak.log_likelihood)
