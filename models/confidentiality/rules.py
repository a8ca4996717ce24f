"""When a figure says too much about one office."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

Flags = NDArray[np.bool_]
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Rules:
    minimum_offices: int
    dominant_share: float

    @property
    def withholds(self) -> bool:
        return self.minimum_offices > 1 or self.dominant_share < 1

    @property
    def pair_share(self) -> float:
        """The most that two offices may hold, since each can take its own part away and be left with the other's."""
        return 1 - (1 - self.dominant_share) ** 2 if self.minimum_offices > 2 else 1.0

    def unsafe(self, sizes: ArrayLike) -> Flags:
        """Judges cells by what each office (the last axis) holds of them. An empty cell is safe.

        >>> Rules(3, 0.75).unsafe([[5, 5, 5], [5, 5, 0], [80, 10, 10], [50, 49, 1], [0, 0, 0]]).tolist()
        [False, True, True, True, False]
        """
        ranked = np.sort(np.asarray(sizes, dtype=float), axis=-1)
        whole = ranked.sum(axis=-1) * (1 + _ROUNDING)
        few = (ranked > 0).sum(axis=-1) < self.minimum_offices
        one = ranked[..., -1:].sum(axis=-1) > self.dominant_share * whole
        two = ranked[..., -2:].sum(axis=-1) > self.pair_share * whole
        return np.asarray((whole > 0) & (few | one | two))


NOTHING_WITHHELD = Rules(minimum_offices=1, dominant_share=1.0)
