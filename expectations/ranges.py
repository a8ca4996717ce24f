"""Asks Great Expectations which values lie outside a range.

It takes about 10 ms to set up each expectation, however few the values, and a load has thousands of batches. So
it is never asked about a value that lies between two that it has already passed for the same range.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from quadrennium.expectations.reading.grid import Numbers
from quadrennium.expectations.validation import ExpectColumnValuesToBeBetween, failing_rows

# Ends included. None is no limit.
Range = tuple[float | None, float | None]

_NOTHING = (np.inf, -np.inf)
# The lowest and the highest value that have passed.
_passed: dict[Range, tuple[float, float]] = {}


def outside(samples: Sequence[tuple[Range, Numbers]]) -> list[Numbers]:
    """The values in each sample that Great Expectations finds outside its range. NaN passes."""
    doubtful: dict[Range, Numbers] = {}
    for expected, values in samples:
        lowest, highest = _passed.get(expected, _NOTHING)
        if len(new := values[(values < lowest) | (values > highest)]):
            doubtful[expected] = np.union1d(doubtful.get(expected, []), new)
    failed = dict(zip(doubtful, _judge(doubtful), strict=True))
    return [values[np.isin(values, failed.get(expected, []))] for expected, values in samples]


def _judge(samples: dict[Range, Numbers]) -> list[Numbers]:
    frame = pd.DataFrame({str(place): pd.Series(values) for place, values in enumerate(samples.values())})
    expectations = [
        ExpectColumnValuesToBeBetween(column=str(place), min_value=low, max_value=high)
        for place, (low, high) in enumerate(samples)
    ]
    failures = []
    for (expected, values), rows in zip(samples.items(), failing_rows(frame, expectations), strict=True):
        lowest, highest = _passed.get(expected, _NOTHING)
        good = np.delete(values, rows)
        _passed[expected] = good.min(initial=lowest), good.max(initial=highest)
        failures.append(values[rows])
    return failures
