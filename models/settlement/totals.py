"""Sums rows of values by small whole-number keys, quicker than a data frame can."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from quadrennium.models.dates import Ints

Floats = NDArray[np.float64]


class Totals:
    """Each key has a number of bits and a lowest value, and all are packed into one integer."""

    def __init__(self, **keys: tuple[int, int]) -> None:
        self._layout = keys
        self._keys: list[Ints] = []
        self._values: list[Floats] = []

    def add(self, values: Floats, **keys: Ints | int) -> None:
        """`values` has one leading axis of measures; the keys broadcast against the rest."""
        packed = np.zeros((), dtype=np.int64)
        for name, (bits, lowest) in self._layout.items():
            packed = (packed << bits) + (keys[name] - lowest)
        flat = np.broadcast_to(packed, values.shape[1:]).ravel()
        values = values.reshape(len(values), -1)
        kept = np.flatnonzero(values.any(axis=0))
        self._keys.append(flat[kept])
        self._values.append(values[:, kept])

    def __bool__(self) -> bool:
        return bool(self._keys)

    def to_frame(self, measures: Sequence[str]) -> pd.DataFrame:
        """The distinct keys, and the sum of each measure for them."""
        codes, packed = pd.factorize(np.concatenate(self._keys))
        columns: dict[str, Any] = {}
        for name, (bits, lowest) in reversed(self._layout.items()):
            columns[name] = ((packed & ((1 << bits) - 1)) + lowest).astype(np.int32)
            packed = packed >> bits
        for position, name in enumerate(measures):
            values = np.concatenate([part[position] for part in self._values])
            columns[name] = np.bincount(codes, values, len(packed)).astype(np.float64)
        return pd.DataFrame(columns)
