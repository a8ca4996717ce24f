"""Sums rows of values by small whole-number keys, quicker than a data frame can."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from quadrennium.models.arrays import Floats, Ints

_BLOCK = 16


class Totals:
    """Each key has a number of bits and a lowest value, and all are packed into one integer.

    Sums are held in blocks of consecutive values of the last key, so that the index of blocks stays in cache.
    """

    def __init__(self, **keys: tuple[int, int]) -> None:
        self._layout = keys
        self._blocks = pd.Index([], dtype=np.int64)
        self._sums: list[Floats] = []

    def add(self, values: Floats, **keys: Ints | int) -> None:
        """`values` has one leading axis of measures; the keys broadcast against the rest."""
        packed = np.zeros((), dtype=np.int64)
        for name, (bits, lowest) in self._layout.items():
            packed = (packed << bits) + (keys[name] - lowest)
        flat = np.broadcast_to(packed, values.shape[1:]).ravel()
        codes, blocks = pd.factorize(flat // _BLOCK, size_hint=1024)
        self._blocks = self._blocks.append(pd.Index(blocks[self._blocks.get_indexer(blocks) < 0]))
        places, size = self._blocks.get_indexer(blocks)[codes] * _BLOCK + flat % _BLOCK, len(self._blocks) * _BLOCK
        self._sums = self._sums or [np.zeros(0) for _ in values]
        for position, measure in enumerate(values):
            if len(self._sums[position]) < size:
                self._sums[position] = np.pad(self._sums[position], (0, size + size // 2 - len(self._sums[position])))
            np.add.at(self._sums[position], places, measure.ravel())

    def __bool__(self) -> bool:
        return bool(self._sums)

    def to_frame(self, measures: Sequence[str]) -> pd.DataFrame:
        """The keys that have any sum, and the sum of each measure for them."""
        kept = np.flatnonzero(np.any([sums != 0 for sums in self._sums], axis=0))
        packed = self._blocks.to_numpy()[kept // _BLOCK] * _BLOCK + kept % _BLOCK
        columns: dict[str, Any] = {}
        for name, (bits, lowest) in reversed(self._layout.items()):
            columns[name] = ((packed & ((1 << bits) - 1)) + lowest).astype(np.int32)
            packed = packed >> bits
        return pd.DataFrame(columns | {name: sums[kept] for name, sums in zip(measures, self._sums, strict=True)})
