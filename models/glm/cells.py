"""The cells of a model as arrays: one code for each factor, with actual and expected claims."""

import difflib
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from quadrennium.models.arrays import Flags, Floats
from quadrennium.models.errors import QuadError

Codes = NDArray[np.integer]
# The factors of a term: none for the intercept, one for a main effect, two for an interaction.
Term = tuple[str, ...]


@dataclass(frozen=True)
class GlmCells:
    """Each factor's `codes` index its `levels`."""

    levels: dict[str, list[str]]
    codes: dict[str, Codes]
    actual: Floats
    expected: Floats

    def shape(self, term: Term) -> tuple[int, ...]:
        return tuple(len(self.levels[factor]) for factor in term)

    def size(self, term: Term) -> int:
        return math.prod(self.shape(term))

    def code(self, term: Term) -> Codes:
        """Each cell's place in the flattened table of the term's levels."""
        code = np.zeros(len(self.actual), np.int32)
        for factor in term:
            code *= len(self.levels[factor])
            code += self.codes[factor]
        return code

    def table(self, term: Term, values: Floats) -> Floats:
        """`values` summed by the term's levels."""
        return np.bincount(self.code(term), values, self.size(term)).astype(float).reshape(self.shape(term))

    def where(self, keep: Flags) -> "GlmCells":
        if keep.all():
            return self
        rows = np.flatnonzero(keep)
        codes = {factor: code[rows] for factor, code in self.codes.items()}
        return replace(self, codes=codes, actual=self.actual[rows], expected=self.expected[rows])

    def group(self, factors: Sequence[str]) -> tuple[Codes, Codes]:
        """One cell of each combination of `factors` that occurs, in sorted order, and each cell's combination."""
        key, span = np.zeros(len(self.actual), np.int64), 1
        for factor in factors:
            count = len(self.levels[factor])
            if span * count > 2**62:
                key, span = np.unique(key, return_inverse=True)[1], len(key)
            key, span = key * count + self.codes[factor], span * count
        distinct, group = np.unique(key, return_inverse=True)
        example = np.empty(len(distinct), np.intp)
        example[group] = np.arange(len(group))
        return example, group

    def collapse(self) -> "GlmCells":
        """Merge cells that the factors cannot tell apart."""
        example, group = self.group(list(self.levels))
        codes = {factor: code[example] for factor, code in self.codes.items()}
        actual, expected = (np.bincount(group, values).astype(float) for values in (self.actual, self.expected))
        return GlmCells(self.levels, codes, actual, expected)


def read_cells(frame: pd.DataFrame, factors: Sequence[str]) -> GlmCells:
    """Check the frame, and collapse it to `factors`."""
    for column in (*factors, "actual", "expected"):
        if column not in frame:
            raise QuadError(f"The GLM's cells have no column {column!r}. {suggest(column, list(frame.columns))}")
    levels = {}
    codes: dict[str, Codes] = {}
    for factor in factors:
        values = pd.Categorical(frame[factor])
        if (values.codes < 0).any():
            raise QuadError(f"Some of the GLM's cells have no {factor}. Give them a level, such as 'unknown'.")
        levels[factor], codes[factor] = [str(level) for level in values.categories], values.codes
    sides = []
    for column in ("actual", "expected"):
        side = pd.to_numeric(frame[column], errors="coerce").to_numpy(dtype=float, na_value=np.nan)
        if bad := np.count_nonzero(~np.isfinite(side) | (side < 0)):
            raise QuadError(f"{bad:,} of the GLM's cells have a missing or negative {column!r}. Give 0 or more.")
        sides.append(side)
    return GlmCells(levels, codes, *sides).collapse()


def suggest(wrong: str, valid: Sequence[str]) -> str:
    """The end of an error message about a name."""
    nearest = difflib.get_close_matches(wrong, [str(name) for name in valid], n=1)
    return f"Did you mean {nearest[0]!r}?" if nearest else f"Choose from: {', '.join(map(str, valid))}."


def term_name(term: Term) -> str:
    return ":".join(term) or "intercept"
