"""Asks Great Expectations which values of a column break a rule, and remembers what it has passed.

It takes about 10 ms to set up each expectation, however few the values, and a load has thousands of batches. A
verdict depends on the value alone. So the library is asked about each distinct value once, and never about a number
that lies between two that it has passed.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from quadrennium.expectations.suites import EXAMPLES, Count, Expect, Json, Rule, Suite, validation_result
from quadrennium.expectations.validation import expectation, failing_rows
from quadrennium.models.arrays import Flags, Floats

# Numbers, with NaN for none, for an expectation of a range. An Arrow array for any other.
Values: TypeAlias = Floats | pa.Array


class _Range:
    """Remembers the lowest and the highest number that have passed."""

    def __init__(self, expect: Expect) -> None:
        self.lowest, self.highest = np.inf, -np.inf
        # Once the range's ends have passed, so has every number between them.
        self.ends = [expect.kwargs.get("min_value", -np.inf), expect.kwargs.get("max_value", np.inf)]

    def doubtful(self, values: Floats) -> list[Any]:
        new = values[(values < self.lowest) | (values > self.highest)]
        if self.lowest > self.highest and len(new):
            inside = new[(new >= self.ends[0]) & (new <= self.ends[1])]
            new = np.concatenate([self.ends, inside[:EXAMPLES], new[(new < self.ends[0]) | (new > self.ends[1])]])
        return list(np.unique(new).tolist())

    def remember(self, passed: list[Any]) -> None:
        self.lowest, self.highest = min([self.lowest, *passed]), max([self.highest, *passed])

    def rows_with(self, values: Floats, failed: list[Any]) -> Flags:
        return np.isin(values, failed)


class _Set:
    """Remembers each value that has passed."""

    def __init__(self) -> None:
        self.passed: set[Any] = {None}

    def doubtful(self, values: pa.Array) -> list[Any]:
        distinct = values.dictionary if pa.types.is_dictionary(values.type) else values.unique()
        return [value for value in distinct.to_pylist() if value not in self.passed]

    def remember(self, passed: list[Any]) -> None:
        self.passed.update(passed)

    def rows_with(self, values: pa.Array, failed: list[Any]) -> Flags:
        return np.asarray(pc.is_in(values, pa.array(failed)).to_numpy(zero_copy_only=False))


class _Nullity:
    """Remembers whether a null has passed, and whether a value has. One value speaks for all."""

    def __init__(self) -> None:
        self.passed: set[bool] = set()

    def doubtful(self, values: pa.Array) -> list[Any]:
        new: list[Any] = [None] if values.null_count and True not in self.passed else []
        if values.null_count < len(values) and False not in self.passed:
            new.append(values.drop_null()[0].as_py())
        return new

    def remember(self, passed: list[Any]) -> None:
        self.passed.update(value is None for value in passed)

    def rows_with(self, values: pa.Array, failed: list[Any]) -> Flags:
        is_null = values.is_null().to_numpy(zero_copy_only=False)
        return np.isin(is_null, [value is None for value in failed])


_memories: dict[str, _Range | _Set | _Nullity] = {}


def _memory(expect: Expect) -> _Range | _Set | _Nullity:
    if expect.key not in _memories:
        match expect.type.removeprefix("expect_column_values_"):
            case "to_be_between":
                _memories[expect.key] = _Range(expect)
            case "to_be_in_set" | "to_not_be_in_set":
                _memories[expect.key] = _Set()
            case "to_be_null" | "to_not_be_null":
                _memories[expect.key] = _Nullity()
            case _:
                raise NotImplementedError(f"{expect.type} cannot be judged a value at a time.")
    return _memories[expect.key]


class Judge:
    """Judges the batches of one file, or one office's measures, and counts how each rule fares."""

    def __init__(self) -> None:
        self.counts: defaultdict[Rule, Count] = defaultdict(Count)

    def broken(self, rules: Sequence[Rule], columns: Mapping[str, Values]) -> dict[Rule, Flags]:
        """Each rule that some values break, with those values. A rule whose column is absent does not apply."""
        given = {rule: columns[rule.expect.column] for rule in rules if rule.expect.column in columns}
        doubtful = {rule: new for rule, values in given.items() if (new := _memory(rule.expect).doubtful(values))}
        broken = {}
        for rule, failed in _ask(doubtful).items():
            if failed and (rows := _memory(rule.expect).rows_with(given[rule], failed)).any():
                broken[rule] = rows
                self.counts[rule].add(0, int(rows.sum()), _examples(given[rule], rows))
        for rule, values in given.items():
            self.counts[rule].add(len(values))
        return broken

    def result(self, suite: Suite) -> Json:
        """An expectation that had nothing to judge, such as an absent column, is left out."""
        results = [self.counts[rule].as_json(rule) for rule in suite.rules if rule in self.counts]
        return validation_result(suite.name, results)


def _ask(doubtful: dict[Rule, list[Any]]) -> dict[Rule, list[Any]]:
    """The values that fail each rule."""
    if not doubtful:
        return {}
    samples: defaultdict[str, dict[Any, None]] = defaultdict(dict)
    for rule, values in doubtful.items():
        samples[rule.expect.column].update(dict.fromkeys(values))
    # A frame's columns are of one length, so the shorter samples are repeated.
    length = max(map(len, samples.values()))
    filled = {name: (list(values) * (length // len(values) + 1))[:length] for name, values in samples.items()}
    verdicts = failing_rows(pd.DataFrame(filled), [expectation(rule.as_json()) for rule in doubtful])
    failures = {}
    for (rule, values), rows in zip(doubtful.items(), verdicts, strict=True):
        failed = {filled[rule.expect.column][row] for row in rows}
        _memory(rule.expect).remember([value for value in values if value not in failed])
        failures[rule] = [value for value in values if value in failed]
    return failures


def _examples(values: Values, rows: Flags) -> list[Any]:
    """As JSON can hold them."""
    some = values.take(np.flatnonzero(rows)[:EXAMPLES]).tolist()
    return [value[:200] if isinstance(value, str) else value for value in some]
