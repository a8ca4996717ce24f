"""How far counts of claims stray from what was expected."""

import numpy as np
from scipy.special import kl_div

from quadrennium.models.arrays import Floats, Ints

# Cells are grouped until they expect this many independent claims before their deviations are judged.
SMALLEST_EXPECTED = 5.0


def group_small(claims: Floats, enough: float = SMALLEST_EXPECTED) -> Ints:
    """Number runs of neighbours so that each has enough claims. A short last run joins the one before."""
    labels, label, held = [], 0, 0.0
    for value in claims.tolist():
        labels.append(label)
        held += value
        if held >= enough:
            label, held = label + 1, 0.0
    return np.minimum(np.array(labels, dtype=np.int64), max(label - 1, 0))


def chi_square(actual: Floats | Ints, expected: Floats) -> float:
    return float(np.sum((actual - expected) ** 2 / expected))


def poisson_deviance(actual: Floats, expected: Floats) -> float:
    return float(2 * np.sum(kl_div(actual, expected)))
