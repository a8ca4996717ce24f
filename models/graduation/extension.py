"""From the graduated ages to a whole table, in the manner of CMI Working Paper 89."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import CubicHermiteSpline, PchipInterpolator
from scipy.optimize import minimize_scalar

from quadrennium.models.arrays import Floats
from quadrennium.models.counts import poisson_deviance
from quadrennium.models.graduation.estimate import Estimate
from quadrennium.models.graduation.samples import AGE, DURATION, Sample
from quadrennium.models.graduation.settings import FIRST_AGE, LAST_AGE
from quadrennium.models.vocabulary import CENTRAL

# Exact ages by half-years, which holds the centre of every cell and what Simpson's rule needs for q.
HALF_AGES: Floats = np.arange(2 * LAST_AGE + 3) / 2
TARGET_AGE = 85
# μ at the last age. It makes q about 0.94 the year before, so that closing with q = 1 is no leap.
CLOSING_MU = 3.0
# Yearly growth in log μ: the most that an extension sets out with, and the limits on what is carried on to the target.
STEEPEST, OLD_SLOPES = 0.2, (0.03, 0.12)
# The limits on the yearly growth that any target may call for.
TARGET_SLOPES = (0.01, 0.2)


def q_from(mu: Floats) -> Floats:
    """q at each whole age from μ at half-years, both down the first axis."""
    return np.asarray(-np.expm1(-(mu[:-2:2] + 4 * mu[1::2] + mu[2::2]) / 6))


@dataclass(frozen=True)
class RateTable:
    """One group's finished rates."""

    estimate: Estimate
    sample: Sample  # the claims of this group alone, at every age
    mu: Floats  # by HALF_AGES and duration
    last_select_age: int

    def expected(self) -> Floats:
        """The claims that the table expects in each count, as it would if loaded as a standard table."""
        age = np.clip(self.sample.cells[:, AGE], min(FIRST_AGE, self.estimate.ages[0]), LAST_AGE)
        duration = np.where(age > self.last_select_age, -1, self.sample.cells[:, DURATION])
        return np.asarray(
            self.sample.exposure[CENTRAL] @ self.mu[(2 * (age + self.sample.centre)).astype(int), duration]
        )


def reaches_target(estimate: Estimate) -> bool:
    """Whether the graduated ages come so near the target age that they leave no room to head for it."""
    return estimate.ages[1] + 1 > TARGET_AGE - 3


def trend_target(estimate: Estimate) -> float:
    """μ at the target age if the growth over the last ten graduated years carries on."""
    first, join = estimate.ages[0], estimate.ages[1] + 1
    earlier = max(first, join - 10)
    before, last = _log_ultimate(estimate, earlier, join)
    slope = np.clip((last - before) / (join - earlier), *OLD_SLOPES)
    return float(np.exp(last + slope * (TARGET_AGE + estimate.fit.sample.centre - join)))


def converge(
    non_smoker: Estimate, smoker: Estimate, targets: tuple[float, float], smoker_share: float
) -> tuple[float, float]:
    """Share out the two targets' average, so that the smokers' excess runs off evenly in logs by the last age."""
    join = min(non_smoker.ages[1], smoker.ages[1]) + 1
    lower, higher = (_log_ultimate(table, max(join, table.ages[0]))[0] for table in (non_smoker, smoker))
    ratio = float(np.exp(max(higher - lower, 0) * (LAST_AGE - TARGET_AGE) / (LAST_AGE - join)))
    average = (1 - smoker_share) * targets[0] + smoker_share * targets[1]
    base = average / (1 - smoker_share + smoker_share * ratio)
    return base, base * ratio


def reachable(estimate: Estimate, target: float) -> float:
    """The nearest target that the rates can rise to at a believable pace."""
    join = estimate.ages[1] + 1
    limits = np.exp(_log_ultimate(estimate, join)[0] + np.array(TARGET_SLOPES) * (TARGET_AGE - join))
    return float(np.clip(target, *limits))


def extend(estimate: Estimate, sample: Sample, target: float | None, last_select_age: int) -> RateTable:
    """Carry the ultimate rates to every age, bending each end towards the claims there. Select factors hold."""
    first, join = estimate.ages[0], estimate.ages[1] + 1
    young, old = first > HALF_AGES, join < HALF_AGES
    log_mu = _log_ultimate(estimate, *np.clip(HALF_AGES, first, join))
    factors = np.exp(estimate.fit.log_factors)

    def table() -> RateTable:
        return RateTable(estimate, sample, np.outer(np.exp(log_mu), factors), last_select_age)

    def bend(
        is_young: bool, curve: Callable[[float], Floats], bounds: tuple[float, float], prior: float, doubt: float
    ) -> None:
        """Fit an end's one parameter to its total claims. With few of them it stays near `prior`."""
        ages = young if is_young else old
        counts = sample.counted[:, AGE] < first if is_young else sample.counted[:, AGE] >= join
        actual = sample.claims[counts].sum(keepdims=True)

        def loss(value: float) -> float:
            log_mu[ages] = curve(value)
            deviance = poisson_deviance(actual, table().expected()[counts].sum(keepdims=True))
            return deviance / estimate.fit.dispersion + ((value - prior) / doubt) ** 2

        free = counts.any() and bounds[0] < bounds[1]
        log_mu[ages] = curve(minimize_scalar(loss, bounds=bounds, method="bounded").x if free else prior)

    start, after = _log_ultimate(estimate, first, first + 1)
    slope, years = float(np.clip(after - start, 0, STEEPEST)), first - HALF_AGES[young]

    def falling(final_slope: float) -> Floats:
        """Leaves with the graduation's slope, and turns to the final one over a year or two."""
        return np.asarray(start - final_slope * years + (slope - final_slope) * np.expm1(-years))

    bend(True, falling, (0, STEEPEST), slope, 0.2)

    before, end = _log_ultimate(estimate, join - 1, join)
    knots = {float(join): end, float(LAST_AGE): max(np.log(CLOSING_MU), end + 0.01 * (LAST_AGE - join))}
    if target is not None:
        knots[TARGET_AGE + sample.centre] = min(np.log(target), knots[LAST_AGE] - 0.1)
    following = sorted(knots)[1]
    turn = join + min(5, (following - join) / 2)
    rise = knots[following] - end

    def rising(value: float) -> Floats:
        return _rising_curve(knots | {turn: value}, end - before, HALF_AGES[old])

    unbent = float(_rising_curve(knots, end - before, np.array([turn]))[0])
    bend(False, rising, (end + 0.3 * (unbent - end), min(end + 0.9 * rise, unbent + 0.75)), unbent, 0.3)
    return table()


def order_by_smoker(non_smoker: RateTable, smoker: RateTable) -> tuple[RateTable, RateTable]:
    """Raise smokers' rates to non-smokers'. Where only the smokers' are graduated, the non-smokers' give way."""
    (first, last), (smoker_first, smoker_last) = non_smoker.estimate.ages, smoker.estimate.ages
    excess = np.log(non_smoker.mu / smoker.mu).max(axis=1)
    # Any excess at the join is kept, since taking it away would leave a jump.
    allowed = np.maximum(np.where(first > HALF_AGES, excess[2 * first], excess[2 * last + 2]), 0)
    inside = (first <= HALF_AGES) & (last + 1 >= HALF_AGES)
    graduated = inside | ((smoker_first <= HALF_AGES) & (smoker_last + 1 >= HALF_AGES))
    cuts = np.where(inside, 0, np.maximum(excess - allowed, 0))[graduated]
    cut = np.interp(HALF_AGES, np.append(HALF_AGES[graduated], LAST_AGE), np.append(cuts, 0))
    lower = non_smoker.mu * np.exp(-cut)[:, None]
    higher = np.maximum(smoker.mu, lower)
    period = smoker.estimate.select_period
    higher[:, period:] = higher[:, period:].max(axis=1, keepdims=True)
    return replace(non_smoker, mu=lower), replace(smoker, mu=higher)


def _log_ultimate(estimate: Estimate, *ages: float) -> Floats:
    return np.log(estimate.fit.mu(np.array(ages, dtype=float))[:, -1])


def _rising_curve(knots: dict[float, float], slope: float, ages: Floats) -> Floats:
    """A smooth curve through the knots that never falls, leaving the first as near to `slope` as that allows."""
    x, y = np.array(sorted(knots.items())).T
    secants = np.diff(y) / np.diff(x)
    slopes = PchipInterpolator(x, y)(x, 1)
    slopes[0], slopes[-1] = np.clip(slope, 0, min(3 * max(secants[0], 0), STEEPEST)), secants[-1]
    return np.asarray(CubicHermiteSpline(x, y, slopes)(np.minimum(ages, LAST_AGE)))
