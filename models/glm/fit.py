"""Poisson maximum likelihood from sufficient statistics."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from quadrennium.models.arrays import Flags, Floats
from quadrennium.models.glm.algebra import covariance, independent, whiten
from quadrennium.models.glm.cells import Codes, Term
from quadrennium.models.glm.design import ModelMatrix, Space

# Iteration stops when the deviance has about this far to fall.
PRECISE, ROUGH = 1e-11, 1e-4
# The exact information costs as much as several iterations, so it is worked out only once a round.
_MOST_ROUNDS, _ITERATIONS = 30, 10
# A coefficient that the data lets run away moves no further in a round, so that nothing overflows.
_LONGEST_MOVE = 20


@dataclass(frozen=True)
class GlmFit:
    """A fitted model. `beta` has a place for every column of the space, and need not be zero at base levels."""

    terms: tuple[Term, ...]
    design: ModelMatrix
    beta: Floats
    fitted: Floats
    deviance: float
    converged: bool


def maximise(
    space: Space,
    terms: Sequence[Term],
    design: ModelMatrix,
    start: Floats | None = None,
    root: Floats | None = None,
    tolerance: float = PRECISE,
) -> GlmFit:
    """Fit `terms`, which `design` holds. `root` whitens an approximate information matrix of their free columns."""
    free = space.contrasts(terms, with_claims=True)
    beta, fitted = _starting_point(space, terms, design, start)
    for _ in range(_MOST_ROUNDS):
        if root is None:
            place = design.place(free)
            root = whiten(design.information(fitted)[np.ix_(place, place)])
        directions = np.zeros((len(root), design.width))
        directions[:, free] = root
        change, fitted, to_go = _climb(space.actual, design, directions, fitted, tolerance)
        beta, root = beta + change, None
        if to_go < tolerance:
            break
    converged = to_go < tolerance
    deviance = 2 * (space.saturated - float(space.actual @ beta - fitted.sum())) - (to_go if converged else 0)
    return GlmFit(tuple(terms), design, beta, fitted, deviance, converged)


def _starting_point(
    space: Space, terms: Sequence[Term], design: ModelMatrix, start: Floats | None
) -> tuple[Floats, Floats]:
    """Coefficients and fitted claims: `start`, unless an intercept alone fits better.

    A level with no claims has its maximum at minus infinity, so its fitted claims are put at zero at once.
    """
    columns, barred = space.columns_of(terms), np.zeros(design.width)
    barred[columns[space.actual[columns] == 0]] = -np.inf
    flat = np.zeros(design.width)
    flat[0] = np.log(space.actual[0] / space.expected[0])
    if start is not None:
        with np.errstate(over="ignore", invalid="ignore"):
            fitted = design.multiplier(start + barred) * space.cells.expected
        if space.actual @ start - fitted.sum() >= space.actual[0] * (flat[0] - 1):
            return start, fitted
    return flat, design.multiplier(flat + barred) * space.cells.expected


def _climb(
    actual: Floats, design: ModelMatrix, directions: Floats, fitted: Floats, tolerance: float
) -> tuple[Floats, Floats, float]:
    """A round of L-BFGS: the change in the coefficients, the fitted claims, and the deviance still to lose.

    The information along `directions` is about the identity, so the score's squared length is that deviance.
    """
    score = directions @ (actual - design.margins(fitted))
    if score @ score < tolerance:
        return np.zeros(design.width), fitted, float(score @ score)
    # L-BFGS first tries a step of length 1, which in this unit is Newton's.
    unit = float(np.linalg.norm(score))

    def change(point: Floats) -> Floats:
        return np.clip(unit * point @ directions, -_LONGEST_MOVE, _LONGEST_MOVE)

    def loss(point: Floats) -> tuple[float, Floats]:
        if not point.any():
            return 0.0, -unit * score
        claims = fitted * design.multiplier(change(point))
        gradient = unit * (directions @ (design.margins(claims) - actual))
        return float((claims - fitted).sum() - actual @ change(point)), gradient

    options = {"maxiter": _ITERATIONS, "ftol": 0, "gtol": unit * np.sqrt(tolerance / len(score))}
    found = minimize(loss, np.zeros(len(score)), jac=True, method="L-BFGS-B", options=options)
    return change(found.x), fitted * design.multiplier(change(found.x)), float(found.jac @ found.jac) / unit**2


@dataclass(frozen=True)
class Estimates:
    """A fit's coefficients against the base levels, for the `columns` that the data can tell apart."""

    columns: Codes
    estimate: Floats
    covariance: Floats
    # Columns that take up the effect of a later, aliased one.
    combined: Flags


def estimate(space: Space, fit: GlmFit) -> Estimates:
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
