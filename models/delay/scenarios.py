"""Confidence limits of a fit, and the distributions around it that show what the delay does to a result."""

import math
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from quadrennium.models.arrays import Floats
from quadrennium.models.delay.distribution import FLEXIBLE, PARAMETERS, Delay, tails
from quadrennium.models.delay.fit import DelayFit
from quadrennium.models.delay.settings import ROUNDED_Z95
from quadrennium.models.vocabulary import CENTRAL

# Whether α, λ and γ are at their upper or lower 95% limits (CMI Working Paper 58, 2.12).
SIDES = {"short": (1, -1, 1), "mid_short": (1, 1, 1), "mid_long": (-1, -1, -1), "long": (-1, 1, -1)}
LARGEST_LOG_ERROR = 1.0
# Where those cannot be had, the mean delay is moved by so many standard errors instead.
MEAN_MOVES = {"short": -2 * ROUNDED_Z95, "mid_short": -ROUNDED_Z95, "mid_long": ROUNDED_Z95, "long": 2 * ROUNDED_Z95}
# A flexible curve has many parameters, but nearly all that they do to the share settled lies in so many directions.
FLEXIBLE_ERRORS = 3


def log_estimates(fit: DelayFit) -> dict[str, tuple[float, float]]:
    """The logarithm of each parameter, λ included, with its standard error, which is 0 if it is held at a limit."""
    if fit.model == FLEXIBLE:
        return {}
    errors = np.sqrt(np.diag(np.asarray(fit.covariance)))
    logs = np.log(fit.distribution().parameters)
    estimates = {name: (float(logs[at]), float(errors[at])) for at, name in enumerate(PARAMETERS[fit.model])}
    if "gamma" in estimates:
        estimates["lambda"] = (log_lambda(fit.distribution()), fit.error(log_lambda))
    return estimates


def log_lambda(delay: Delay) -> float:
    return delay.parameters[2] * math.log(delay.parameters[0])


def mean_days(delay: Delay) -> float:
    return float(delay.daily @ np.arange(delay.last_day + 1))


def scenarios(fit: DelayFit) -> dict[str, Delay]:
    """The central distribution, the four from short to long, and one for each independent source of error."""
    covariance = np.asarray(fit.covariance)
    around = corners(fit)
    if around is None:
        direction = covariance @ fit.slope(mean_days) / max(fit.error(mean_days), 1e-12)
        around = {name: _shifted(fit, errors * direction) for name, errors in MEAN_MOVES.items()}

    errors = {f"error_{number}": _shifted(fit, move) for number, move in enumerate(_error_moves(fit), start=1)}
    return {CENTRAL: fit.distribution(), **around, **errors}


def _error_moves(fit: DelayFit) -> Floats:
    """Rows of independent changes in the log-parameters, of one standard error each."""
    covariance = np.asarray(fit.covariance)
    free = np.ix_(*[np.diag(covariance) > 0] * 2)
    root = np.zeros_like(covariance)
    root[free] = np.linalg.cholesky(covariance[free])
    if fit.model == FLEXIBLE:
        effects = root.T @ fit.slope(lambda delay: delay.settled[::7])
        directions = np.linalg.svd(effects, full_matrices=False)[0].T[:FLEXIBLE_ERRORS]
        return np.asarray(directions @ root.T * np.where(directions @ effects.sum(axis=1) > 0, -1, 1)[:, None])
    # A column's sign is arbitrary. There is always room for a heavier tail, and there may be none for a lighter.
    return np.asarray(root.T * np.where(root[1] > 0, -1, 1)[:, None])


def corners(fit: DelayFit) -> dict[str, Delay] | None:
    """The papers' four distributions, if the fit is a Burr that is known well enough for them to be in order."""
    if fit.model != "burr":
        return None
    estimates = log_estimates(fit)
    # Limits are taken on the log scale: the papers' λ - 1.96σ is negative for a thousand claims.
    values, errors = np.array([estimates[name] for name in ("alpha", "lambda", "gamma")]).T
    if errors.max() > LARGEST_LOG_ERROR or errors.min() == 0:
        return None
    found = {}
    for name, sides in SIDES.items():
        alpha, lambda_, gamma = values + ROUNDED_Z95 * errors * sides
        found[name] = fit.moved(
            np.array([lambda_ / math.exp(gamma), alpha, gamma]) - np.log(fit.distribution().parameters)
        )
    means = [mean_days(delay) for delay in found.values()]
    means.insert(2, mean_days(fit.distribution()))
    return found if means == sorted(means) else None


def _shifted(fit: DelayFit, change: Floats) -> Delay:
    """To first order this is `fit.moved(change)`.

    The likelihood's ridge is curved in the log-parameters, so a long straight step in them would fall off it. It is
    nearly straight in 1/α, 1/τ and the median and spread of the log delay, so the step is taken in those.
    """
    if fit.model == "lognormal":
        return fit.moved(change)
    if fit.model == FLEXIBLE:
        # A band with no claims has a vast error in its logarithm.
        return fit.moved(np.sign(change) * np.log1p(np.abs(change)))
    median, spread = _middle(fit.distribution()) + change @ fit.slope(_middle)
    _, alpha, _, *tau = fit.moved(-np.log(np.maximum(1 - change, 0.05))).parameters
    shape = replace(fit.distribution(), parameters=(1.0, alpha, 1.0, *tau))
    unit_median, unit_spread = _middle(shape)
    gamma = math.exp(unit_spread - spread)
    scale = math.exp(np.clip(median - unit_median / gamma, -300, 300))
    return replace(shape, parameters=(scale, alpha, gamma, *tau))


def _middle(delay: Delay) -> Floats:
    """The median of the log delay and the log of its interquartile range, with no truncation."""

    def excess(log_time: float, share: float) -> float:
        return float(tails(delay.model, delay.parameters[1:], np.array(log_time))[0]) - share

    lower, median, upper = (brentq(excess, -1e9, 1e9, (share,), 1e-13, maxiter=500) for share in (0.25, 0.5, 0.75))
    return np.array([math.log(delay.parameters[0]) + median, math.log(upper - lower)])
