"""Main effects with age as one slope in place of its bands, as in CMI Working Paper 58, G.2."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from quadrennium.models.arrays import Floats, divide
from quadrennium.models.errors import QuadError
from quadrennium.models.glm.cells import GlmCells, Term
from quadrennium.models.glm.design import Space
from quadrennium.models.glm.fit import Estimates, GlmFit, estimate, maximise

# The name of the model.
AGE_SLOPE = "age_slope"
_MOST_STEPS, _LONGEST_STEP = 30, 0.05


@dataclass(frozen=True)
class SlopeFit:
    """`estimates` are of the other terms, at the mean age, with errors that allow for the slope's."""

    fit: GlmFit
    estimates: Estimates
    slope: float
    # Infinite if the other terms leave nothing to fit it to.
    error: float


def ages_of(cells: GlmCells, frame: pd.DataFrame, factor: str) -> Floats:
    """Each cell's age less the mean. A level's is the mean of the frame's `age` there, by expected claims."""
    age = pd.to_numeric(frame["age"].astype(object), errors="coerce") if "age" in frame else pd.Series([np.nan])
    if age.isna().any():
        raise QuadError('[glm] age = "slope" needs a number in the column `age` of each of the GLM\'s cells.')
    levels = pd.Categorical(frame[factor]).codes
    sums = (np.bincount(levels, weights) for weights in (age * frame["expected"], frame["expected"]))
    ages = divide(*sums)[cells.codes[factor]]
    return np.asarray(ages - np.average(ages, weights=cells.expected))


def fit_slope(cells: GlmCells, bases: Mapping[str, int], terms: Sequence[Term], ages: Floats) -> SlopeFit:
    """Newton's method on the slope. It goes into the expected claims, and the other terms are refitted at each step."""
    slope, start = 0.0, None
    for _ in range(_MOST_STEPS):
        space = Space(replace(cells, expected=cells.expected * np.exp(slope * ages)), bases, terms)
        fit = maximise(space, terms, space.everything, start)
        others = estimate(space, fit)
        shared = fit.design.margins(fit.fitted * ages)[others.columns]
        moves, spread = others.covariance @ shared, fit.fitted @ ages**2
        information = spread - shared @ moves
        if not information > 1e-8 * spread:
            return SlopeFit(fit, others, 0.0, np.inf)
        step = (cells.actual - fit.fitted) @ ages / information
        if abs(step) * np.sqrt(information) < 1e-5:
            break
        slope, start = slope + float(np.clip(step, -_LONGEST_STEP, _LONGEST_STEP)), fit.beta
    else:
        fit = replace(fit, converged=False)
    covariance = others.covariance + np.outer(moves, moves) / information
    return SlopeFit(fit, replace(others, covariance=covariance), slope, float(information**-0.5))


def deviance_rises(
    cells: GlmCells, bases: Mapping[str, int], found: SlopeFit, ages: Floats
) -> list[tuple[Term, int, float]]:
    """For age and each other term: the parameters lost if it is dropped, and the rise in deviance."""
    terms, parameters = found.fit.terms, len(found.estimates.columns)
    flat = Space(cells, bases, terms)
    rises: list[tuple[Term, int, float]] = [
        (("age",), 1, maximise(flat, terms, flat.everything).deviance - found.fit.deviance)
    ]
    for term in filter(None, terms):
        without = fit_slope(cells, bases, [other for other in terms if other != term], ages)
        rises.append((term, parameters - len(without.estimates.columns), without.fit.deviance - found.fit.deviance))
    return rises
