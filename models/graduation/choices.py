"""Choosing the ages of a graduation, and a formula and a select period by AIC, keeping the options that lost."""

from dataclasses import replace

import numpy as np

from quadrennium.models.errors import NotEnoughData
from quadrennium.models.graduation.curves import GompertzMakeham
from quadrennium.models.graduation.estimate import Estimate, Option
from quadrennium.models.graduation.fitting import Fit, fit
from quadrennium.models.graduation.samples import AGE, MEMBER, Sample
from quadrennium.models.graduation.selection import describe_merges, free_blocks, merge_falls
from quadrennium.models.graduation.settings import (
    BY_AIC,
    LONGEST_SELECT_PERIOD,
    SMOOTH,
    GraduationChoices,
    formula_orders,
)
from quadrennium.models.graduation.smoothing import by_smoothing, with_smoothed_selection

FORMULAS = ((0, 2), (0, 3), (1, 2), (0, 4), (1, 3), (2, 2), (0, 5))
# The fewest claims that a curve is fitted to.
FEWEST_CLAIMS = 10
# Each parameter beyond Gompertz's two needs this many claims. With fewer, AIC can pick a curve whose ends run wild.
CLAIMS_PER_PARAMETER = 250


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
    at_ages = np.isin(sample.counted[:, AGE], range(ages[0], ages[1] + 1))
    alone = sample.claims[at_ages & (sample.counted[:, MEMBER] == 0)].sum()
    if alone < FEWEST_CLAIMS / 2:
        raise NotEnoughData(f"ages {span(ages)} have {alone:.0f} of the group's own claims, too few to set a level")
    reason = ("given" if given else "leaves out the thin ends") + f"; holds {inside / sample.total:.1%} of the claims"
    lost = {widest: "every age with a claim; a few claims at the ends would steer the curve", central: "overridden"}
    lost[wanted] = "runs beyond the exposure"
    options = [Option("ages", span(ages), True, reason)]
    return ages, options + [Option("ages", span(other), False, why) for other, why in lost.items() if other != ages]


def by_formula(
    sample: Sample, ages: tuple[int, int], choices: GraduationChoices, margin: float, *, smooth_selection: bool = False
) -> Estimate:
    """The formula of `choices`, or else the Gompertz-Makeham formula that AIC picks with every select factor free.

    Unless it is given, AIC then picks the select period too, or with `smooth_selection` the factors are smoothed.
    """
    if choices.formula == SMOOTH:
        return by_smoothing(sample, ages, choices)
    widest, options = _choose_formula(sample.within(ages), ages, choices, margin)
    if smooth_selection and choices.select_period is None:
        estimate = with_smoothed_selection(widest, choices)
    else:
        estimate = _choose_select_period(widest, choices, margin)
    return replace(estimate, options=options + estimate.options)


def _choose_formula(
    sample: Sample, ages: tuple[int, int], choices: GraduationChoices, margin: float
) -> tuple[Fit, list[Option]]:
    period = LONGEST_SELECT_PERIOD if choices.select_period is None else choices.select_period
    blocks = free_blocks(sample, period, choices)
    gompertz = fit(sample, GompertzMakeham(ages, 0, 2), blocks)
    orders = [formula_orders(choices.formula)] if choices.formula and choices.formula != BY_AIC else []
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
    return fits[best], options + untried


def _choose_select_period(widest: Fit, choices: GraduationChoices, margin: float) -> Estimate:
    sample, given = widest.sample, choices.select_period
    periods = sorted({*range(LONGEST_SELECT_PERIOD + 1), given or 0})
    free = {str(period): fit(sample, widest.curve, free_blocks(sample, period, choices), widest) for period in periods}
    fits = {name: merge_falls(model, choices) for name, model in free.items()}
    best, options = _pick("select_period", fits, None if given is None else str(given), margin)
    options = [
        row._replace(reason=row.reason + describe_merges(fits[row.option].blocks, int(row.option))) for row in options
    ]
    return Estimate(fits[best], int(best), options, free[best] if free[best].is_sound else fits[best], widest)


def _pick(choice: str, fits: dict[str, Fit], given: str | None, margin: float) -> tuple[str, list[Option]]:
    """The given option, or the one with fewest parameters whose AIC is within `margin` of the lowest."""
    sound = {name: model for name, model in fits.items() if model.is_sound}
    if not sound or (given is not None and given not in sound):
        subject = f"{choice} {given}" if given else f"every {choice.replace('_', ' ')}"
        raise NotEnoughData(f"the fit fails to converge to positive rates with {subject}; try a simpler one")
    # Overdispersion would make every extra parameter look worthwhile, so the deviance is scaled for it.
    dispersion = min(sound.values(), key=lambda model: model.deviance + 2 * model.parameters).dispersion
    aic = {name: model.deviance / dispersion + 2 * model.parameters for name, model in sound.items()}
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
