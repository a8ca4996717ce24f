"""When a figure says too much about one office, or about one person."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from quadrennium.models.arrays import Flags, Floats

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Rules:
    minimum_offices: int
    dominant_share: float
    minimum_claims: int = 0

    @property
    def withholds(self) -> bool:
        return self.minimum_offices > 1 or self.dominant_share < 1 or self.minimum_claims > 1

    @property
    def against_members(self) -> bool:
        """Whether figures must stay safe once an office subtracts its part. Between two offices none could."""
        return self.minimum_offices > 2

    @property
    def pair_share(self) -> float:
        """The most that two offices may hold, since each can take its part away and be left with the other's."""
        return 1 - (1 - self.dominant_share) ** 2 if self.against_members else 1.0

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

    def too_few_claims(self, claims: ArrayLike) -> Flags:
        """Whether an amount or a cause would tell of a person, even to the office (the last axis) with most claims.

        >>> Rules(3, 0.75, 5).too_few_claims([[3, 3, 2], [9, 2, 2], [1, 0, 0], [0, 0, 0]]).tolist()
        [False, True, True, False]
        """
        by_office = np.asarray(claims, dtype=float)
        whole = by_office.sum(axis=-1)
        strangers = whole - by_office.max(axis=-1, initial=0) * self.against_members
        return np.asarray((whole > 0) & (strangers < self.minimum_claims - _ROUNDING) & (self.minimum_claims > 1))


def round_claims(claims: ArrayLike, step: int) -> Floats:
    """To the nearest multiple of `step`, with halves up. A step of 1 leaves even an estimate as it is.

    >>> round_claims([2, 2.5, 13], 5).tolist(), round_claims([2.5], 1).tolist()
    ([0.0, 5.0, 15.0], [2.5])
    """
    exact = np.asarray(claims, dtype=float)
    return exact if step == 1 else np.asarray(np.floor(exact / step + 0.5 + _ROUNDING) * step)


NOTHING_WITHHELD = Rules(minimum_offices=1, dominant_share=1.0)


def years_to_withhold(sizes: Floats, rules: Rules) -> list[int]:
    """The difference between two years is a figure of the offices that are in only one, and must pass the rules.

    `sizes` are by year and office. The years that are kept are those whose offices serve most years, then the latest.

    >>> years_to_withhold(np.array([[5, 5, 5, 0], [5, 5, 5, 4], [5, 5, 5, 4], [0, 5, 5, 4]]), Rules(3, 0.75))
    [0, 3]
    """
    present = sizes > 0
    usable = [year for year in range(len(sizes)) if present[year].any() and not rules.unsafe(sizes[year])]
    kept: list[int] = []
    for year in sorted(usable, key=lambda year: ((present == present[year]).all(axis=1).sum(), year), reverse=True):
        if not any(rules.unsafe((sizes[year] + sizes[other]) * (present[year] != present[other])) for other in kept):
            kept.append(year)
    return [year for year in usable if year not in kept]
