"""The bands by which delays and unsettled claims are shown, and the order of a factor's levels."""

from typing import Any

import numpy as np
import pandas as pd

# The cuts of CMI Working Paper 33, 6.9 and 6.11, and of the CMI's 2005 slides: the first value of each band.
FIT_AGES = (0, 41, 51)
FIT_DURATIONS = (0, 1, 4)
AGES = (0, 31, 41, 51, 61)
DURATIONS = (0, 1, 2, 3, 4, 5)


def band(values: Any, starts: tuple[int, ...]) -> pd.Categorical:
    """Whole numbers in ordered bands such as `0`, `1-3` and `4+`."""
    ends = [start - 1 for start in starts[1:]]
    labels = [f"{start}-{end}" if end > start else f"{start}" for start, end in zip(starts, ends, strict=False)]
    return pd.cut(np.asarray(values, dtype=float), [-np.inf, *ends, np.inf], labels=[*labels, f"{starts[-1]}+"])


def levels(claims: pd.DataFrame, factor: str) -> list[tuple[str, Any]]:
    """Each level of a factor that has claims, in natural order, with the positions of its rows."""
    groups = claims.groupby(factor, observed=True)
    order = groups.size().index
    if factor == "sum_assured_band" and "sum_assured" in claims:
        order = groups["sum_assured"].min().sort_values(kind="stable").index
    positions = groups.indices
    return [(str(level), positions[level]) for level in order]
