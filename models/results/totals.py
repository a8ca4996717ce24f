"""Sums over groups, with `all` margins, and cuts by one factor at a time."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from quadrennium.models.arrays import Floats
from quadrennium.models.vocabulary import ALL, ALL_BUT_DEATH, CATEGORIES, CAUSES

CodesByKey = dict[str, NDArray[np.intp]]

LEVEL = ("factor", "level", "level_order")
AGE_BAND = ("age_band", "age_band_order")
DURATION_BAND = ("duration_band", "duration_band_order")
# Sorts an `all` band after every real one.
ALL_ORDER = 9999
_NATURAL = {**CATEGORIES, "cause": (ALL, ALL_BUT_DEATH, *CAUSES)}


def total(frame: pd.DataFrame, by: Sequence[str], values: Sequence[str], margins: Sequence[str] = ()) -> pd.DataFrame:
    """Sum `values` by `by`, adding an `all` row for each column in `margins`. A sum of unknowns is unknown."""
    codes, labels = {}, {}
    for key in by:
        column = frame[key].astype("str") if key in margins else frame[key]
        codes[key], labels[key] = pd.factorize(column, use_na_sentinel=False)
    numbers = frame[list(values)].to_numpy(dtype=float, na_value=np.nan)
    known = ~np.isnan(numbers)
    codes, sums, counts = _add(codes, np.where(known, numbers, 0.0), known.astype(float))
    for key in margins:
        margin = dict(codes)
        for name, label in ((key, ALL), (f"{key}_order", ALL_ORDER)):
            if name in codes:
                margin[name] = np.full(len(sums), len(labels[name]))
                labels[name] = labels[name].insert(len(labels[name]), label)
        margin, more, more_counts = _add(margin, sums, counts)
        codes = {name: np.concatenate([codes[name], margin[name]]) for name in by}
        sums, counts = np.vstack([sums, more]), np.vstack([counts, more_counts])
    result = pd.DataFrame(np.where(counts > 0, sums, np.nan), columns=list(values))
    return pd.concat([pd.DataFrame({key: labels[key].take(codes[key]) for key in by}, result.index), result], axis=1)


def _add(codes: CodesByKey, sums: Floats, counts: Floats) -> tuple[CodesByKey, Floats, Floats]:
    """Add up rows with the same codes. The marts need hundreds of small sums, and groupby's overhead would dominate."""
    group, span = np.zeros(len(sums), np.int64), 1
    for code in codes.values():
        size = int(code.max(initial=0)) + 1
        if span * size > 2**62:
            group, span = pd.factorize(group)[0], len(group)
        group, span = group * size + code, span * size
    group, distinct = pd.factorize(group)
    rows, example = np.arange(len(group)), np.empty(len(distinct), int)
    example[group] = rows
    added = np.zeros((2, sums.shape[1], len(distinct)))
    for side, table in zip(added, (sums, counts), strict=True):
        for i in range(sums.shape[1]):
            side[i] = np.bincount(group, table[:, i], len(distinct))
    return {key: code[example] for key, code in codes.items()}, added[0].T, added[1].T


def in_order(frame: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """Sort by `by`: bands and levels by their order column, categories as the vocabulary lists them."""
    keys = []
    for column in by:
        if f"{column}_order" in frame:
            keys.append(frame[f"{column}_order"].to_numpy(dtype=float))
        codes, labels = pd.factorize(frame[column], sort=True, use_na_sentinel=False)
        if natural := _NATURAL.get(column):
            keys.append(np.array([natural.index(x) if x in natural else len(natural) for x in labels], int)[codes])
        keys.append(codes)
    return (frame.iloc[np.lexsort(keys[::-1])] if keys else frame).reset_index(drop=True)


def total_by_factor(
    frame: pd.DataFrame, by: Sequence[str], factors: Sequence[str], values: Sequence[str]
) -> pd.DataFrame:
    """Sum `values` by `by` and by `factor, level, level_order` for each factor. The factor `all` has one level."""
    parts = []
    for factor in factors:
        keys = [column for column in (factor, f"{factor}_order") if column in frame and column not in by]
        sums = total(frame, [*by, *keys], values)
        if factor == ALL:
            sums = sums.assign(level=ALL, level_order=0)
        else:
            codes, labels = pd.factorize(sums[factor], sort=True)
            sums = sums.assign(level=labels.astype("str").take(codes), level_order=sums.get(f"{factor}_order", codes))
        parts.append(sums.assign(factor=factor)[[*by, *LEVEL, *values]])
    return pd.concat(parts, ignore_index=True)
