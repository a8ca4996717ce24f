"""Sums over groups, with `all` margins, and cuts by one factor at a time."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from quadrennium.models.vocabulary import ALL, CATEGORIES, CAUSES

LEVEL = ("factor", "level", "level_order")
AGE_BAND = ("age_band", "age_band_order")
DURATION_BAND = ("duration_band", "duration_band_order")
# Sorts an `all` band after every real one.
ALL_ORDER = 9999
_NATURAL = {**CATEGORIES, "cause": (ALL, "all_but_death", *CAUSES)}


def total(frame: pd.DataFrame, by: Sequence[str], values: Sequence[str], margins: Sequence[str] = ()) -> pd.DataFrame:
    """Sum `values` by `by`, adding an `all` row for each column in `margins`. A sum of unknowns is unknown."""
    if not by:
        return frame[list(values)].sum(min_count=1).to_frame().T.astype(float)
    sums = frame.groupby(list(by), dropna=False, sort=False, observed=True)[list(values)].sum(min_count=1).reset_index()
    for column in margins:
        label = {column: ALL, **({f"{column}_order": ALL_ORDER} if f"{column}_order" in by else {})}
        sums[column] = sums[column].astype("str")
        margin = total(sums, [key for key in by if key not in label], values).assign(**label)
        sums = pd.concat([sums, margin], ignore_index=True)
    return sums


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


def one_way(frame: pd.DataFrame, factors: Sequence[str]) -> Iterator[pd.DataFrame]:
    """The frame once for each factor, labelled with `factor, level, level_order`. The factor `all` has one level."""
    for factor in factors:
        if factor == ALL:
            yield frame.assign(factor=ALL, level=ALL, level_order=0)
            continue
        codes, labels = pd.factorize(frame[factor], sort=True)
        order = frame.get(f"{factor}_order", codes)
        yield frame.assign(factor=factor, level=labels.astype("str").take(codes), level_order=order)


def total_by_factor(
    frame: pd.DataFrame, by: Sequence[str], factors: Sequence[str], values: Sequence[str]
) -> pd.DataFrame:
    """Sum `values` by `by` and the levels of each factor in turn."""
    parts = []
    for factor in factors:
        keys = [column for column in (factor, f"{factor}_order") if column in frame and column not in by]
        parts += [part[[*by, *LEVEL, *values]] for part in one_way(total(frame, [*by, *keys], values), [factor])]
    return pd.concat(parts, ignore_index=True)
