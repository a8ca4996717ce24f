"""A delay of any shape: a density for each band of days, smoothed as far as the claims allow."""

from typing import NamedTuple

import numpy as np

from quadrennium.models.arrays import Floats
from quadrennium.models.delay import chances
from quadrennium.models.delay.distribution import BAND_EDGES
from quadrennium.models.delay.likelihood import OneCurve, Peak, Prior, Seen

BANDS = len(BAND_EDGES) - 1
# Standard deviations of the second differences of the log density, from the smoothest.
ROUGHNESS = np.geomspace(0.02, 2.56, 8)
_SECOND_DIFFERENCES = np.diff(np.eye(BANDS), 2, axis=0)
# A band with no claims may fall without limit. This much below the highest is as good as nothing.
_LOWEST_LOG = -100.0
# From one band to the next, as if the density went with the inverse square of the days.
_LEAST_FALL = 2 * np.log(BAND_EDGES[2] / BAND_EDGES[1])


class Smoothed(NamedTuple):
    """`covariance` is of the logarithms of `densities`, and `freedom` is the number of parameters that they use up."""

    densities: Floats
    covariance: Floats
    freedom: float


def smooth(seen: Seen, last_day: int) -> Smoothed:
    """With the roughness that makes the claims likeliest (empirical Bayes), by Laplace's approximation."""
    likelihood, values = OneCurve(chances.flexible, seen), _start(seen)
    fits: list[tuple[float, Peak, Floats]] = []
    for roughness in ROUGHNESS:
        # The likelihood does not depend on the level, so the highest band of the last fit is held near 0.
        values = values - values.max()
        precision = _SECOND_DIFFERENCES.T @ _SECOND_DIFFERENCES / roughness**2 + np.diag(np.eye(BANDS)[values.argmax()])
        peak = likelihood.maximise(values, Prior(np.zeros(BANDS), precision))
        values, curvature = peak.values, peak.information + precision
        merit = peak.log_likelihood - (values @ precision @ values + np.linalg.slogdet(curvature)[1]) / 2
        merit -= len(_SECOND_DIFFERENCES) * np.log(roughness)
        if fits and merit < fits[-1][0]:
            break
        fits.append((merit, peak, precision))
    _, peak, precision = fits[-1]
    inverse = np.linalg.inv(peak.information + precision)
    logs = peak.values.copy()
    # A faster class of claims brings in the bands beyond the last day, where no claim stops the density from rising.
    for band in np.flatnonzero(BAND_EDGES[:-1] > max(last_day, seen.days.max())):
        logs[band] = min(logs[band], logs[band - 1] - _LEAST_FALL)
    return Smoothed(
        densities=np.exp(np.maximum(logs - logs.max(), _LOWEST_LOG)),
        covariance=inverse @ (peak.score_variance + precision) @ inverse,
        freedom=float(np.trace(inverse @ peak.information)),
    )


def _start(seen: Seen) -> Floats:
    """The log-logistic curve through the crude median."""
    middles = np.maximum(BAND_EDGES[:-1], 2) / (np.median(seen.days) + 0.5)
    return np.asarray(np.log(middles) - 2 * np.log1p(middles**2))
