"""Running totals by small whole-number keys, which compiled loops can add to."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from quadrennium.models.arrays import Floats, Ints

# Each kind of key, as its lowest value and the number of values that it may take.
SEGMENTS, GROUP_CODES, YEARS, WHOLE_YEARS = (0, 2**24), (0, 2**5), (0, 2**12), (-(2**9), 2**10)


class Totals:
    """Gives each combination of keys a row of `sums`. The keys are packed into one integer, which is quick to find."""

    def __init__(self, shape: tuple[int, ...], **keys: tuple[int, int]) -> None:
        self._layout = keys
        self._packed = pd.Index([], dtype=np.int64)
        self._room = np.zeros((0, *shape))

    def __len__(self) -> int:
        return len(self._packed)

    @property
    def sums(self) -> Floats:
        """Good until `rows` is next called."""
        return self._room[: len(self)]

    def rows(self, **keys: Ints | int) -> Ints:
        """The row for each combination of the keys, which broadcast against each other. New rows start at 0."""
        packed = np.zeros((), dtype=np.int64)
        for name, (lowest, count) in self._layout.items():
            packed = packed * count + (keys[name] - lowest)
        codes, distinct = pd.factorize(packed.ravel(), size_hint=4096)
        rows = self._packed.get_indexer(pd.Index(distinct, copy=False))
        new = rows < 0
        if new.any():
            earlier = self.sums
            rows[new] = len(self) + np.arange(new.sum())
            self._packed = self._packed.append(pd.Index(distinct[new]))
            if len(self) > len(self._room):
                self._room = np.zeros((2 * len(self), *self._room.shape[1:]))
                self._room[: len(earlier)] = earlier
        return np.asarray(rows[codes], dtype=np.int64).reshape(packed.shape)

    def keys(self) -> dict[str, Ints]:
        """Each row's keys."""
        packed, keys = self._packed.to_numpy(), {}
        for name, (lowest, count) in reversed(self._layout.items()):
            packed, rest = np.divmod(packed, count)
            keys[name] = rest + lowest
        return keys


def sum_by(keys: Mapping[str, Ints], values: Mapping[str, Floats]) -> pd.DataFrame:
    """A row for each combination of the keys, with the sum of each value."""
    lowest = [int(key.min(initial=0)) for key in keys.values()]
    from_zero = [key - low for key, low in zip(keys.values(), lowest, strict=True)]
    counts = [int(key.max(initial=0)) + 1 for key in from_zero]
    codes, packed = pd.factorize(np.ravel_multi_index(from_zero, counts))
    distinct = zip(keys, np.unravel_index(packed, counts), lowest, strict=True)
    return pd.DataFrame(
        {name: (key + low).astype(np.int32) for name, key, low in distinct}
        | {name: np.bincount(codes, value, len(packed)).astype(float, copy=False) for name, value in values.items()},
        copy=False,
    )
