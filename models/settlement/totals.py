"""Running totals by small whole-number keys, which compiled loops can add to."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from quadrennium.models.arrays import Floats, Ints
from quadrennium.models.settlement.kernel import add_rows, find_rows

# Each kind of key, as its lowest value and the number of values that it may take, which is a power of 2.
SEGMENTS, GROUP_CODES, YEARS, WHOLE_YEARS = (0, 2**24), (0, 2**5), (0, 2**12), (-(2**9), 2**10)


class Totals:
    """Gives each combination of keys a row of `sums`. The keys are packed into one integer, which is quick to find."""

    def __init__(self, shape: tuple[int, ...], **keys: tuple[int, int]) -> None:
        self._layout = keys
        self._count, self._packed, self._slots = 0, np.zeros(0, np.int64), np.zeros(1, np.int32)
        self._room = np.zeros((0, *shape))

    def __len__(self) -> int:
        return self._count

    @property
    def sums(self) -> Floats:
        """Good until `rows` is next called."""
        return self._room[: len(self)]

    def rows(self, **keys: Ints | int) -> Ints:
        """The row for each combination of the keys, which broadcast against each other. New rows start at 0."""
        packed = np.zeros(np.broadcast_shapes(*map(np.shape, keys.values())), np.int64)
        for name, (lowest, count) in self._layout.items():
            packed *= count
            packed += keys[name] - lowest
        self._make_room_for_keys(packed.size)
        earlier = self.sums
        rows, self._count = find_rows(packed.ravel(), self._slots, self._packed, self._count)
        if len(self) > len(self._room):
            # Memory that is never written to is never taken.
            self._room = np.zeros((4 * len(self), *self._room.shape[1:]))
            self._room[: len(earlier)] = earlier
        return rows.reshape(packed.shape)

    def _make_room_for_keys(self, more: int) -> None:
        if len(self) + more > len(self._packed):
            known, size = self._packed[: len(self)], 1 << (len(self) + more).bit_length()
            self._packed, self._slots = np.empty(size, np.int64), np.zeros(2 * size, np.int32)
            find_rows(known, self._slots, self._packed, 0)

    def keys(self) -> dict[str, Ints]:
        """Each row's keys."""
        packed, keys = self._packed[: len(self)], {}
        for name, (lowest, count) in reversed(self._layout.items()):
            packed, rest = packed >> (count.bit_length() - 1), packed & (count - 1)
            keys[name] = rest + lowest
        return keys


class Grouping:
    """Rows grouped by whole-number keys. `keys` has a row for each combination, in the order of `sums`."""

    def __init__(self, keys: Mapping[str, Ints]) -> None:
        lowest = {name: int(key.min()) if len(key) else 0 for name, key in keys.items()}
        layout = {name: (low, 1 << int(keys[name].max(initial=low) - low).bit_length()) for name, low in lowest.items()}
        totals = Totals((0,), **layout)
        self._groups = totals.rows(**keys)
        self.keys = pd.DataFrame({name: key.astype(np.int32) for name, key in totals.keys().items()}, copy=False)

    def sums(self, values: Floats, weights: Floats | None = None) -> Floats:
        """Of each column of `values`."""
        sums = np.zeros((len(self.keys), values.shape[1]))
        weights = np.ones(len(values)) if weights is None else weights
        add_rows(np.require(values, float, "C"), np.require(weights, float, "C"), self._groups, sums)
        return sums


def sum_by(keys: Mapping[str, Ints], values: Mapping[str, Floats]) -> pd.DataFrame:
    """A row for each combination of the keys, with the sum of each value."""
    grouping = Grouping(keys)
    sums = grouping.sums(np.column_stack(list(values.values())))
    return pd.concat([grouping.keys, pd.DataFrame(sums, columns=list(values), copy=False)], axis=1)
