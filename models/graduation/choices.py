"""Choosing the ages, the curve and the select period of one graduation, and keeping the options that lost."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, ndtri

from quadrennium.models.arrays import Floats
from quadrennium.models.errors import NotEnoughData
from quadrennium.models.graduation.curves import GompertzMakeham, Whittaker
from quadrennium.models.graduation.data import ERROR_PREFIX
from quadrennium.models.graduation.fitting import Blocks, Fit, fit, group_small
from quadrennium.models.graduation.samples import AGE, DURATION, MEMBER, Sample
from quadrennium.models.graduation.settings import GraduationChoices, formula_orders

FORMULAS = ((0, 2), (0, 3), (1, 2), (0, 4), (1, 3), (2, 2), (0, 5))
SMOOTHINGS = tuple(10 ** np.arange(7, 0.5, -0.5))
LONGEST_SELECT_PERIOD = 5
# The fewest claims that a curve, and a select factor, are fitted to.
FEWEST_CLAIMS, FEWEST_SELECT_CLAIMS = 10, 3
# Each parameter beyond Gompertz's two needs this many claims. With fewer, AIC can pick a curve whose ends run wild.
CLAIMS_PER_PARAMETER = 250
Z95 = float(ndtri(0.975))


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
    """A fitted curve with its select factors, and how sure they are."""

    fit: Fit
    select_period: int
    options: list[Option]
    # Letting the data merge durations, or shorten the select period, makes the rates no surer. So the intervals are
    # centred on the fit before any merging, and are as wide as with the longest select period that was tried.
    unmerged: Fit
    widest: Fit
    delay_errors: list[Fit]

    @property
    def ages(self) -> tuple[int, int]:
        return self.fit.curve.ages

    def bounds(self, ages: Floats) -> tuple[Floats, Floats]:
        """The 95% bounds on μ as multiples of it, by exact age and duration."""
        return self._bounds(lambda each: np.log(each.mu(ages)), self._spread.log_variance(ages))

    @property
    def factor_bounds(self) -> tuple[Floats, Floats]:
        return self._bounds(lambda each: each.log_factors, self._spread.factor_variance)

    @cached_property
    def _spread(self) -> Fit:
        return fit(self.fit.sample, self.fit.curve, self.widest.blocks, self.unmerged, iterations=0)

    def _bounds(self, logs: Callable[[Fit], Floats], poisson: Floats) -> tuple[Floats, Floats]:
        delay = sum((logs(moved) - logs(self.fit)) ** 2 for moved in self.delay_errors)
        margin = np.minimum(Z95 * np.sqrt(self.fit.dispersion * poisson + delay), 100)
        margin[..., self.select_period :] = margin[..., -1:]
        # However far merging has moved a rate, it stays inside its bounds.
        shift = logs(self.unmerged) - logs(self.fit)
        return np.exp(np.minimum(shift - margin, -margin / 4)), np.exp(np.maximum(shift + margin, margin / 4))

    @property
    def hides_falls(self) -> bool:
        """Whether the claims fall with duration by more than chance, and the rates do not."""
        falls = np.diff(self.widest.log_factors).min() < 0 <= np.diff(self.fit.log_factors).min()
        freedom = self.widest.blocks[-1] - self.fit.blocks[-1]
        cost = (self.fit.deviance - self.widest.deviance) / self.widest.dispersion
        return bool(falls and freedom > 0 and chdtrc(freedom, cost) < 0.001)

    def under(self, scenario: str) -> Fit:
        """The same model fitted under another delay distribution."""
        return fit(self.fit.sample, self.fit.curve, self.fit.blocks, self.fit, scenario=scenario)


def choose_ages(sample: Sample, given: tuple[int, int] | None, oldest: int) -> tuple[tuple[int, int], list[Option]]:
    """The given ages, or all but the thin ends; never an age beyond the first member's exposure."""

    def span(ages: tuple[int, int]) -> str:
        return f"{ages[0]}-{ages[1]}"

    if not sample.total:
        raise NotEnoughData("there are no claims")
    claims = np.bincount(sample.counted[:, AGE], sample.claims)
    running = np.cumsum(claims)
    # 1% of the claims at each end, or 10 claims where that is more, but at most 5%.
    end = min(max(0.01 * sample.total, 10), 0.05 * sample.total)
    central = int(np.argmax(running > end)), int(np.argmax(running >= sample.total - end))
    widest = int(np.flatnonzero(claims)[0]), int(np.flatnonzero(claims)[-1])
    if central[1] - central[0] < 2:
        central = widest
    wanted, exposed = given or central, sample.counted[sample.counted[:, MEMBER] == 0, AGE]
    ages = max(wanted[0], int(exposed.min())), min(wanted[1], int(exposed.max()), oldest)
    if np.count_nonzero(claims[ages[0] : ages[1] + 1]) < 3:
        raise NotEnoughData(f"fewer than three of the ages {span(wanted)} have both exposure and claims")
    inside = claims[ages[0] : ages[1] + 1].sum()
    if inside < FEWEST_CLAIMS:
        raise NotEnoughData(f"ages {span(ages)} have {inside:.0f} claims, and a curve needs {FEWEST_CLAIMS}")
    own = sample.claims[(sample.counted[:, MEMBER] == 0) & np.isin(sample.counted[:, AGE], range(ages[0], ages[1] + 1))]
    if own.sum() < FEWEST_CLAIMS / 2:
        raise NotEnoughData(f"ages {span(ages)} have {own.sum():.0f} of the group's own claims, too few to set a level")
    reason = ("given" if given else "leaves out the thin ends") + f"; holds {inside / sample.total:.1%} of the claims"
    lost = {widest: "every age with a claim; a few claims at the ends would steer the curve", central: "overridden"}
    lost[wanted] = "runs beyond the exposure"
    options = [Option("ages", span(ages), True, reason)]
    return ages, options + [Option("ages", span(other), False, why) for other, why in lost.items() if other != ages]


def by_formula(sample: Sample, ages: tuple[int, int], choices: GraduationChoices, margin: float) -> Estimate:
    """A Gompertz-Makeham graduation. The formula is chosen with every select factor free, and then the period."""
    sample = sample.within(ages)
    blocks = _widest_blocks(sample, choices)
    gompertz = fit(sample, GompertzMakeham(ages, 0, 2), blocks)
    orders = [formula_orders(choices.formula)] if choices.formula else []
    fits, untried = {}, []
    for r, s in dict.fromkeys([*orders, *FORMULAS]):
        curve = GompertzMakeham(ages, r, s)
        if (r, s) not in orders and sample.total < CLAIMS_PER_PARAMETER * (r + s - 2):
            untried.append(Option("formula", curve.name, False, "too few claims for so many parameters"))
            continue
        # A loser is only there to be reported, so it gets less patience.
        iterations = 500 if (r, s) in orders else 40
        fits[curve.name] = fit(sample, curve, blocks, gompertz if s > 1 else None, iterations=iterations)
    best, options = _pick("formula", fits, next(iter(fits)) if orders else None, margin)
    return _with_select_period(fits[best], choices, margin, options + untried)


def by_smoothing(
    sample: Sample, ages: tuple[int, int], choices: GraduationChoices, margin: float, base: Floats | None = None
) -> Estimate:
    """A Whittaker-Henderson graduation, smoothed as much as maximises the marginal likelihood."""
    sample = sample.within(ages)
    blocks = _widest_blocks(sample, choices)
    fits: list[Fit] = []
    for smoothing in SMOOTHINGS:
        curve = Whittaker(ages, sample.centre, float(f"{smoothing:.1g}"), base)
        fits.append(fit(sample, curve, blocks, fits[-1] if fits else None))
    fits = [each for each in fits if _is_sound(each)]
    if not fits:
        raise NotEnoughData("no amount of smoothing gives a stable fit")
    dispersion = min(fits, key=lambda each: each.deviance + 2 * each.parameters).dispersion

    def criterion(each: Fit) -> float:
        """Minus twice the log marginal likelihood, by Laplace's method."""
        penalty = each.curve.penalty
        spread = np.linalg.slogdet(each.information + each.penalty)[1] - (len(penalty) - 2) * np.log(penalty[0, 0])
        return float((each.deviance + each.shape @ penalty @ each.shape) / dispersion + spread)

    best = min(fits, key=criterion)
    options = [
        Option(
            "smoothing",
            each.curve.name,
            each is best,
            "highest marginal likelihood" if each is best else "lower marginal likelihood",
            each.parameters,
            each.deviance,
            each.deviance / dispersion + 2 * each.parameters,
        )
        for each in fits
    ]
    return _with_select_period(best, choices, margin, options)


def _with_select_period(widest: Fit, choices: GraduationChoices, margin: float, options: list[Option]) -> Estimate:
    sample, given = widest.sample, choices.select_period
    periods = sorted({*range(LONGEST_SELECT_PERIOD + 1), given or 0})
    free = {str(period): fit(sample, widest.curve, _blocks(sample, period, choices), widest) for period in periods}
    fits = {name: each if choices.merge_durations is False else _merge_falls(each) for name, each in free.items()}
    best, lost = _pick("select_period", fits, None if given is None else str(given), margin)
    lost = [row._replace(reason=row.reason + _merged(fits[row.option].blocks, int(row.option))) for row in lost]
    estimate = Estimate(
        fits[best], int(best), options + lost, free[best] if _is_sound(free[best]) else fits[best], widest, []
    )
    errors = [estimate.under(scenario) for scenario in sample.exposure if scenario.startswith(ERROR_PREFIX)]
    return replace(estimate, delay_errors=errors)


def _merged(blocks: Blocks, period: int) -> str:
    runs = [[d for d in range(period + 1) if blocks[d] == block] for block in range(blocks[-1] + 1)]
    names = [f"{run[0]}+" if run[-1] == period else f"{run[0]}-{run[-1]}" for run in runs if len(run) > 1]
    return f"; durations {' and '.join(names)} merged" if names else ""


def _widest_blocks(sample: Sample, choices: GraduationChoices) -> Blocks:
    return _blocks(sample, LONGEST_SELECT_PERIOD if choices.select_period is None else choices.select_period, choices)


def _blocks(sample: Sample, period: int, choices: GraduationChoices) -> Blocks:
    """A factor for each select duration, but one for each run that the user merges or that has next to no claims."""
    runs = np.minimum(np.arange(sample.ultimate + 1), period)
    for first, last in () if isinstance(choices.merge_durations, bool) else sorted(choices.merge_durations):
        runs[np.isin(runs, runs[first : last + 1])] = runs[min(first, period)]
    runs = np.unique(runs, return_inverse=True)[1]
    claims = np.bincount(runs[sample.counted[:, DURATION]], sample.claims, runs[-1] + 1)
    return tuple(group_small(claims.astype(float), FEWEST_SELECT_CLAIMS)[runs].tolist())


def _merge_falls(found: Fit) -> Fit:
    """Merge the two neighbours with the steepest fall and refit, until none is left."""
    while True:
        steps = np.diff(found.log_factors)
        # Undated claims can leave a duration with none of its own, and its factor then heads for zero.
        steps[(found.log_factors[:-1] < -5) & (steps > 0)] = -np.inf
        if not len(steps) or steps.min() >= 0:
            return found
        later = found.blocks[int(steps.argmin()) + 1]
        blocks = tuple(block - (block >= later) for block in found.blocks)
        found = fit(found.sample, found.curve, blocks, found if found.converged else None)


def _is_sound(found: Fit) -> bool:
    """Converged, positive at every graduated age, and with parameters that the data can tell apart."""
    first, last = found.curve.ages
    if not found.converged or found.mu(np.arange(first, last + 1.5, 0.5)).min() <= 0:
        return False
    information = found.information + found.penalty
    scale = np.sqrt(np.diag(information))
    return bool(scale.min() > 0 and np.linalg.eigvalsh(information / np.outer(scale, scale))[0] > 1e-11)


def _pick(choice: str, fits: dict[str, Fit], given: str | None, margin: float) -> tuple[str, list[Option]]:
    """The given option, or the one with fewest parameters whose AIC is within `margin` of the lowest."""
    sound = {name: each for name, each in fits.items() if _is_sound(each)}
    if not sound or (given is not None and given not in sound):
        subject = f"{choice} {given}" if given else f"every {choice.replace('_', ' ')}"
        raise NotEnoughData(f"the fit fails to converge to positive rates with {subject}; try a simpler one")
    # Overdispersion would make every extra parameter look worthwhile, so the deviance is scaled for it.
    dispersion = min(sound.values(), key=lambda each: each.deviance + 2 * each.parameters).dispersion
    aic = {name: each.deviance / dispersion + 2 * each.parameters for name, each in sound.items()}
    lowest = min(aic.values())
    close = [name for name in sound if aic[name] <= lowest + margin + 1e-3]
    # Rounded, so that two names for one model tie and the first is taken.
    best = given or min(close, key=lambda name: (round(sound[name].parameters), round(aic[name], 3)))

    def option(name: str) -> Option:
        if name not in sound:
            return Option(choice, name, False, "does not converge to positive rates")
        if name == best:
            reason = "given" if given else f"simplest within {margin:g} of the lowest AIC"
        elif given:
            reason = "overridden"
        else:
            reason = "higher AIC" if aic[name] > aic[best] + 1e-3 else "too little better for a less simple model"
        return Option(choice, name, name == best, reason, sound[name].parameters, sound[name].deviance, aic[name])

    return best, [option(name) for name in fits]
