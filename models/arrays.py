"""The types of the arrays that the mathematics works on, and their division."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


def divide(top: ArrayLike, bottom: ArrayLike) -> Floats:
    """A ratio that is unknown, not infinite, where there is nothing to divide by."""
    bottom = np.asarray(bottom, dtype=float)
    return np.asarray(top, dtype=float) / np.where(bottom > 0, bottom, np.nan)
