"""A Poisson model whose coefficients are each drawn towards 0, which is the present basis.

Before the data, a coefficient has Student's t distribution. Its heavy tails let a level with many claims move as far
as they say, without loosening the hold on the thin levels beside it.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import null_space

from quadrennium.models.arrays import Floats

_DEGREES = 4
_MOST_STEPS = 500


@dataclass(frozen=True)
class DrawnFit:
    """The most likely coefficients. `credibility` is the weight that each gives to the data, with the others held."""

    coefficients: Floats
    covariance: Floats
    credibility: Floats


def fit_drawn(design: sparse.csr_array, actual: Floats, expected: Floats, scales: Floats, balances: Floats) -> DrawnFit:
    """`actual` varies as a count does, and `scales` are those of the coefficients before the data.

    Each row of `balances` has weights under which the coefficients must add up to 0.
    """
    coefficients, free = np.zeros(design.shape[1]), null_space(balances)
    for _ in range(_MOST_STEPS):
        fitted = expected * np.exp(design @ coefficients)
        information = (design.T @ sparse.diags_array(fitted) @ design).toarray()
        pull = (_DEGREES + 1) / (_DEGREES * scales**2 + coefficients**2)
        covariance = free @ np.linalg.solve(free.T @ (information + np.diag(pull)) @ free, free.T)
        step = covariance @ (design.T @ (actual - fitted) - pull * coefficients)
        coefficients += step / max(1, 2 * np.abs(step).max())
        if np.abs(step).max() < 1e-8:
            break
    own = np.diag(information)
    return DrawnFit(coefficients, covariance, own / (own + pull))
