"""Confidence limits of a fit, and the distributions around it that show what the delay does to a result."""

import math

import numpy as np

from quadrennium.models.delay.distribution import PARAMETERS, Delay, Floats
from quadrennium.models.delay.fit import LIMITS, DelayFit

Z = 1.96
# Whether α, λ and γ are at their upper or lower 95% limits (CMI Working Paper 58, 2.12).
SIDES = {"short": (1, -1, 1), "mid_short": (1, 1, 1), "mid_long": (-1, -1, -1), "long": (-1, 1, -1)}
# The papers define none for other models, so those move the mean delay by so many standard errors.
MEAN_MOVES = {"short": -2 * Z, "mid_short": -Z, "mid_long": Z, "long": 2 * Z}


def log_estimates(fit: DelayFit) -> dict[str, tuple[float, float]]:
    """The logarithm of each parameter, λ included, with its standard error, which is 0 if it is held at a limit."""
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
    central, covariance = fit.distribution(), np.asarray(fit.covariance)
    logs = np.log(central.parameters)
    changes: dict[str, Floats] = {}
    if fit.model == "burr":
        estimates = log_estimates(fit)
        # Limits are taken on the log scale: the papers' λ - 1.96σ is negative for a few hundred claims.
        values, errors = np.array([estimates[name] for name in ("alpha", "lambda", "gamma")]).T
        for name, sides in SIDES.items():
            alpha, lambda_, gamma = values + Z * errors * sides
            gamma = np.clip(gamma, *np.log(LIMITS["gamma"]))
            changes[name] = np.array([lambda_ / math.exp(gamma), alpha, gamma]) - logs
    else:
        direction = covariance @ fit.slope(mean_days) / max(fit.error(mean_days), 1e-12)
        changes = {name: errors * direction for name, errors in MEAN_MOVES.items()}

    free = np.ix_(*[np.diag(covariance) > 0] * 2)
    root = np.zeros_like(covariance)
    root[free] = np.linalg.cholesky(covariance[free])
    changes |= {f"error_{number}": column for number, column in enumerate(root.T, start=1)}
    # Far wider than the limits of the fit, so that it only keeps the arithmetic finite.
    return {"central": central} | {name: fit.moved(np.clip(change, -20, 20)) for name, change in changes.items()}
