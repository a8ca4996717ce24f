"""Poisson maximum likelihood from sufficient statistics."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from quadrennium.models.arrays import Floats
from quadrennium.models.glm.algebra import covariance, independent, whiten
from quadrennium.models.glm.cells import Codes, Flags, Term
from quadrennium.models.glm.design import Design, Space

# Iteration stops when the deviance has about this far to fall.
PRECISE, ROUGH = 1e-11, 1e-4
_MOST_ITERATIONS = 300
# The exact information costs several iterations, so it is updated by BFGS and only now and then worked out afresh.
_REFRESH = 10


@dataclass(frozen=True)
class Fit:
    """A fitted model. `beta` has a place for every column of the space, and need not be zero at base levels."""

    terms: tuple[Term, ...]
    design: Design
    beta: Floats
    fitted: Floats
    deviance: float
    converged: bool


def maximise(
    space: Space,
    terms: Sequence[Term],
    design: Design,
    start: Floats | None = None,
    root: Floats | None = None,
    tolerance: float = PRECISE,
) -> Fit:
    """Fit `terms`, which `design` holds. `root` whitens an approximate information matrix of their free columns.

    A level with no claims has its maximum at minus infinity, so it is put there at once.
    """
    columns, free = space.columns_of(terms), space.contrasts(terms, with_claims=True)
    barred = np.zeros(design.width)
    barred[columns[space.actual[columns] == 0]] = -np.inf

    def evaluate(beta: Floats) -> tuple[float, Floats]:
        with np.errstate(over="ignore", invalid="ignore"):
            fitted = design.multiplier(beta + barred)
            fitted *= space.cells.expected
            return float(np.nan_to_num(space.actual @ beta - fitted.sum(), nan=-np.inf)), fitted

    flat = np.zeros(design.width)
    flat[0] = np.log(space.actual[0] / space.expected[0])
    beta = flat if start is None else start
    likelihood, fitted = evaluate(beta)
    if start is not None and likelihood < space.actual[0] * (flat[0] - 1):
        beta, (likelihood, fitted) = flat, evaluate(flat)

    score = (space.actual - design.margins(fitted))[free]
    inverse = np.zeros((0, 0)) if root is None else root.T @ root
    noise = 1e-13 * (abs(likelihood) + space.actual[0])
    for iteration in range(_MOST_ITERATIONS):
        if iteration % _REFRESH == 0 and (iteration or root is None):
            place = design.place(free)
            root = whiten(design.information(fitted)[np.ix_(place, place)])
            inverse = root.T @ root
        step = inverse @ score
        if (to_go := float(score @ step)) < tolerance:
            break
        step *= min(1.0, 4 / np.abs(step).max())
        for _ in range(60):
            trial = beta.copy()
            trial[free] += step
            new_likelihood, new_fitted = evaluate(trial)
            if new_likelihood >= likelihood + 1e-4 * (score @ step) - noise:
                break
            step /= 2
        else:
            break
        new_score = (space.actual - design.margins(new_fitted))[free]
        change = score - new_score
        if (curvature := step @ change) > 0:
            turned = inverse @ change
            cross = np.outer(turned - step * (1 + change @ turned / curvature) / 2, step / curvature)
            inverse = inverse - cross - cross.T
        beta, likelihood, fitted, score = trial, new_likelihood, new_fitted, new_score
    converged = to_go < tolerance
    deviance = 2 * (space.saturated - likelihood) - (to_go if converged else 0)
    return Fit(tuple(terms), design, beta, fitted, deviance, converged)


@dataclass(frozen=True)
class Estimates:
    """A fit's coefficients against the base levels, for the `columns` that the data can tell apart."""

    columns: Codes
    estimate: Floats
    covariance: Floats
    # Columns that take up the effect of a later, aliased one.
    combined: Flags


def estimate(space: Space, fit: Fit) -> Estimates:
    """Of a set of aliased columns, the last is given up."""
    design, expected = fit.design, space.cells.expected
    information = structure = design.information(fit.fitted)
    floor = np.where(fit.fitted > 0, expected * (1e-3 * space.actual[0] / space.expected[0]), 0.0)
    if (fit.fitted < floor).any():
        # Cells on their way to zero would make a runaway estimate pass for an aliased one.
        structure = design.information(np.maximum(fit.fitted, floor))
    free = design.place(space.contrasts(fit.terms, with_claims=True))
    kept = free[independent(structure[np.ix_(free, free)])]
    # Every column of the design, written in terms of the kept ones.
    written = np.linalg.solve(structure[np.ix_(kept, kept)], structure[kept])
    combined = np.asarray((np.abs(written[:, np.setdiff1d(free, kept)]) > 1e-4).any(axis=1))
    coefficients = written @ fit.beta[design.columns]
    return Estimates(design.columns[kept], coefficients, covariance(information[np.ix_(kept, kept)]), combined)
