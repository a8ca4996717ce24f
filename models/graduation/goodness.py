"""The usual tests of a graduation. Each gives a p-value and a plain verdict."""

from typing import NamedTuple

import numpy as np
from scipy.special import bdtr, chdtrc, comb, ndtr

from quadrennium.models.arrays import Floats
from quadrennium.models.counts import SMALLEST_EXPECTED, chi_square, group_small, poisson_deviance
from quadrennium.models.graduation.fitting import Fit
from quadrennium.models.graduation.samples import AGE

LEVEL = 0.05
# The level at which a formula is said to have the wrong shape. The curve it is tested against was shaped by the data.
MISFIT_LEVEL = 0.005
# The fewest deviations that a pattern is looked for in.
FEWEST_DEVIATIONS = 8
# What a pass and a failure mean.
VERDICTS = {
    "deviance": ("the cells fit as closely as chance allows", "the cells stray further than chance allows"),
    "chi_square": ("the cells fit as closely as chance allows", "the cells stray further than chance allows"),
    "standardised_deviations": ("the deviations look normal", "the deviations do not look standard normal"),
    "signs": ("about as many ages lie above the curve as below", "too many ages lie on one side of the curve"),
    "runs": ("ages above and below the curve are well mixed", "the curve stays on one side for long runs of ages"),
    "serial_correlation": ("neighbouring ages deviate independently", "neighbouring ages deviate together"),
    "cumulative_deviations": ("no third of the ages is too high or too low", "a third of the ages is too high or low"),
    "young_ages": ("the extension matches the claims at young ages", "the extension misses the claims at young ages"),
    "old_ages": ("the extension matches the claims at old ages", "the extension misses the claims at old ages"),
}


class GoodnessTest(NamedTuple):
    """A row of `graduation_tests`."""

    test: str
    statistic: float
    degrees_of_freedom: float
    p_value: float
    passed: bool | None
    verdict: str


def _outcome(test: str, statistic: float = np.nan, p_value: float = np.nan, freedom: float = np.nan) -> GoodnessTest:
    if np.isnan(p_value):
        return GoodnessTest(test, np.nan, np.nan, np.nan, None, "Not tested: too few claims.")
    passed = bool(p_value >= LEVEL)
    verdict = f"Pass: {VERDICTS[test][0]}." if passed else f"Fail: {VERDICTS[test][1]}."
    return GoodnessTest(test, float(statistic), float(freedom), float(min(p_value, 1)), passed, verdict)


def judge(fit: Fit) -> list[GoodnessTest]:
    """The first three tests look at cells of age and duration; the rest at ages, with durations added together."""
    ratio = fit.sample.variance_ratio
    actual, expected = fit.grouped
    cell_ratio = ratio * fit.sample.share_within_cells
    in_cells = (actual - expected) / np.sqrt(cell_ratio * expected)
    freedom = len(actual) - fit.parameters
    # Williams's correction: the deviance of small counts runs a little above its chi-square.
    deviance = poisson_deviance(actual, expected) / cell_ratio / (1 + np.mean(cell_ratio / (6 * expected)))
    totals = {"deviance": float(deviance), "chi_square": float(in_cells @ in_cells)}

    age = fit.sample.counted[:, AGE]
    band = group_small(np.bincount(age, fit.expected) / ratio)[age]
    at_ages = np.bincount(band, fit.sample.claims - fit.expected) / np.sqrt(ratio * np.bincount(band, fit.expected))
    patterns = {"signs": signs, "runs": runs, "serial_correlation": serial_correlation}
    return [
        *(_outcome(k, v, chdtrc(freedom, v), freedom) if freedom >= 1 else _outcome(k) for k, v in totals.items()),
        standardised_deviations(in_cells),
        *(test(at_ages) if len(at_ages) >= FEWEST_DEVIATIONS else _outcome(name) for name, test in patterns.items()),
        cumulative_deviations(fit),
    ]


def standardised_deviations(deviations: Floats) -> GoodnessTest:
    """Counts below -1, from -1 to 1 and above 1 against the standard normal's."""
    share = float(ndtr(-1))
    expected = len(deviations) * np.array([share, 1 - 2 * share, share])
    if expected[0] < 3:
        return _outcome("standardised_deviations")
    actual = np.bincount(np.digitize(deviations, [-1, 1]), minlength=3)
    statistic = chi_square(actual, expected)
    return _outcome("standardised_deviations", statistic, chdtrc(2, statistic), 2)


def signs(deviations: Floats) -> GoodnessTest:
    """The number of positive deviations, against the binomial."""
    positive = int(np.sum(deviations > 0))
    return _outcome("signs", positive, 2 * bdtr(min(positive, len(deviations) - positive), len(deviations), 0.5))


def runs(deviations: Floats) -> GoodnessTest:
    """Stevens's test: the chance of so few groups of positive deviations."""
    above = deviations > 0
    positive, groups = int(above.sum()), int(np.sum(np.diff(above.astype(int), prepend=0) == 1))
    fewer = np.arange(1, groups + 1)
    ways = np.sum(comb(positive - 1, fewer - 1) * comb(len(above) - positive + 1, fewer))
    return _outcome("runs", groups, ways / comb(len(above), positive) if positive else 1.0)


def serial_correlation(deviations: Floats) -> GoodnessTest:
    """The correlation of each deviation with the next. Only a positive one shows a curve that is too stiff."""
    centred = deviations - deviations.mean()
    # A perfect fit leaves only rounding error, whose pattern means nothing.
    spread = float(centred @ centred)
    correlation = float(centred[:-1] @ centred[1:]) / spread if spread > 1e-6 else 0.0
    return _outcome("serial_correlation", correlation, ndtr(-correlation * np.sqrt(len(deviations))))


def cumulative_deviations(fit: Fit) -> GoodnessTest:
    """The worst third of the ages. Over all of them the fit forces the total to zero, so that would test nothing."""
    first, last = fit.curve.ages
    thirds = np.eye(3)[3 * (fit.sample.counted[:, AGE] - first) // (last + 1 - first)].T
    expected, gradient = thirds @ fit.expected, thirds @ fit.jacobian
    # Fitting has already taken up part of each third's variance.
    variance = expected - np.sum(gradient @ fit.covariance * gradient, axis=1)
    testable = (expected >= SMALLEST_EXPECTED) & (variance > 1e-6 * expected)
    if not testable.any():
        return _outcome("cumulative_deviations")
    deviations = (thirds @ fit.sample.claims - expected)[testable] / np.sqrt(fit.dispersion * variance[testable])
    worst = deviations[np.abs(deviations).argmax()]
    return _outcome("cumulative_deviations", worst, 2 * len(deviations) * ndtr(-abs(worst)))


def formula_misfit(formula: Fit, smooth: Fit) -> float:
    """The p-value of the deviance that a smooth curve saves, for its extra parameters."""
    saved = (formula.deviance - smooth.deviance) / smooth.dispersion
    return float(chdtrc(max(smooth.parameters - formula.parameters, 1), max(saved, 0)))


def extension_test(test: str, actual: float, expected: float, dispersion: float) -> GoodnessTest:
    """The total claims beyond one end of the graduated ages, against what the finished table expects."""
    if not expected or max(actual, expected) < SMALLEST_EXPECTED:
        return _outcome(test)
    deviation = (actual - expected) / np.sqrt(dispersion * expected)
    return _outcome(test, deviation, 2 * ndtr(-abs(deviation)))
