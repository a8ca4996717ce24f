"""This investigation beside another's release, or a file of published results."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from quadrennium.models.analysis import Note
from quadrennium.models.arrays import divide
from quadrennium.models.errors import QuadError
from quadrennium.models.results.bases import BASES, SUFFIXES
from quadrennium.models.results.cuts import age_duration_results
from quadrennium.models.results.data import ResultsData
from quadrennium.models.results.ratios import KIND, RATIO
from quadrennium.models.results.settings import ResultsSettings
from quadrennium.models.results.totals import AGE_BAND, DURATION_BAND, in_order, total
from quadrennium.models.vocabulary import ALL, CATEGORIES, GROUP

_CELL = [*GROUP, "age_band", "duration_band"]
_KEYS = [*GROUP, *AGE_BAND, *DURATION_BAND]
_SIDES = ["actual", "expected"]
_CHOICES = {**{name: (*CATEGORIES[name], ALL) for name in GROUP}, "basis": tuple(BASES), "measure": tuple(SUFFIXES)}


def compare(data: ResultsData, settings: ResultsSettings, notes: list[Note]) -> pd.DataFrame:
    """Each of `data.comparisons` has `actual, expected` or `actual_over_expected`, and any of `benefit_type, sex,
    smoker, age_band, duration_band` (each may be `all`), `basis`, `measure` and `table_name`.
    """
    parts = []
    for name, frame in sorted(data.comparisons.items()):
        messages = list(_assumptions(frame, data.table_name))
        for table, theirs in _read(name, frame).groupby("table_name", dropna=False):
            cells, our_table = _against(table, data)
            same_table = pd.isna(table) or table == our_table
            if not same_table:
                messages.append(
                    f"uses the table {table}, and this investigation {our_table}, so no ratio of the two is given. "
                    "Add that table to the settings under the same name."
                )
            ours = age_duration_results(cells, settings)
            theirs = _with_totals(theirs, ours, messages)
            rows = ours.merge(
                theirs.rename(columns={RATIO: "other"}), on=[key for key in (*_CELL, *KIND) if key in theirs]
            )
            if rows.empty:
                messages.append("has no cell in common with this investigation. Check its bands, basis and measure.")
            labels = {
                "investigation": name,
                "other_table_name": pd.Series([table] * len(rows), dtype="str").array,
                "table_name": our_table,
            }
            figures = rows[[*_KEYS, *KIND, "claims", RATIO, "lower", "upper"]].assign(
                other_actual_over_expected=rows["other"],
                relative_to_other=divide(rows[RATIO], rows["other"]) if same_table else np.nan,
            )
            parts.append(pd.DataFrame(labels, index=rows.index).join(figures))
        notes += [Note("comparisons", f"The comparison {name} {message}") for message in dict.fromkeys(messages)]
    return in_order(pd.concat(parts, ignore_index=True), ["investigation", "other_table_name", *_KEYS])


def _assumptions(frame: pd.DataFrame, table_name: str) -> Iterator[str]:
    if "table_name" not in frame or frame["table_name"].isna().any():
        yield f"does not give a `table_name`. It is only comparable if it also used {table_name}."
    if "basis" not in frame:
        yield "does not give a `basis`, so it is shown beside every basis. Read only the one that it used."


def _read(name: str, frame: pd.DataFrame) -> pd.DataFrame:
    """Check a comparison, and give it every key."""
    values = _SIDES if set(_SIDES) <= set(frame) else [RATIO]
    if frame.empty or not set(values) <= set(frame):
        raise QuadError(f"The comparison {name} needs rows with `{RATIO}`, or with `actual` and `expected`.")
    frame = frame.reset_index(drop=True)
    keys = ["table_name", *_CELL, "measure", *(["basis"] if "basis" in frame else [])]
    defaults = {**dict.fromkeys(_CELL, ALL), "measure": "lives", "table_name": None}
    rows = frame.assign(**{key: value for key, value in defaults.items() if key not in frame})[keys].astype("str")

    def refuse(column: str, bad: pd.Series, remedy: str) -> None:
        if bad.any():
            row = int(bad.index[bad][0])
            raise QuadError(f"The comparison {name}, row {row + 1}: `{column}` is '{frame[column][row]}'. {remedy}.")

    for column in keys[1:]:
        refuse(column, rows[column].isna(), "Fill it in")
        if column in _CHOICES:
            refuse(column, ~rows[column].isin(_CHOICES[column]), f"Use one of {', '.join(_CHOICES[column])}")
    for column in values:
        rows[column] = pd.to_numeric(frame[column], errors="coerce").astype(float)
        refuse(column, ~np.isfinite(rows[column]) | (rows[column] < 0), "Give a number, 0 or more")
    if values == _SIDES:
        return total(rows, keys, _SIDES)
    if rows[RATIO].median() > 10:
        refuse(RATIO, rows[RATIO] > 10, "Give fractions, such as 0.45 for 45%")
    refuse(RATIO, rows.duplicated(keys), "An earlier row is for the same cell; keep one, or give actual and expected")
    return rows


def _against(table: object, data: ResultsData) -> tuple[pd.DataFrame, str]:
    """Our cells against the other's table where we have it, and otherwise against the basis."""
    if isinstance(table, str) and table != data.table_name and not data.by_table.empty:
        cells = data.by_table[(data.by_table["table_name"] == table) & (data.by_table["cause"] == ALL)]
        if not cells.empty:
            return cells, table
    return data.cells, data.table_name


def _with_totals(theirs: pd.DataFrame, ours: pd.DataFrame, messages: list[str]) -> pd.DataFrame:
    """Their ratios, with an `all` row wherever their rows add up to the same business as ours."""
    keys = [key for key in (*_CELL, *KIND) if key in theirs]
    for column in _CELL:
        mine, other = set(ours[column]) - {ALL}, set(theirs[column]) - {ALL}
        strange = sorted(other - mine) if column not in GROUP else []
        if strange:
            messages.append(
                f"has {column} values that this investigation lacks ({', '.join(strange)}). They are compared only in "
                "totals, which need `actual` and `expected` and may cover other ages or durations. Match the [bands]."
            )
        if RATIO in theirs or ALL in set(theirs[column]):
            continue
        # Totals are checked one by one, since they may publish both sexes for one benefit type and not for another.
        rest = [key for key in keys if key != column]
        counted = theirs if column not in GROUP else theirs[theirs[column].isin(mine)]
        sums = total(counted.assign(levels=1), rest, [*_SIDES, "levels"])
        shared = [key for key in rest if key in _CELL]
        needed = ours[ours[column] != ALL].groupby(shared)[column].nunique().rename("needed")
        whole = (sums["levels"] >= sums.join(needed, on=shared)["needed"].fillna(len(mine))) | bool(strange)
        theirs = pd.concat([theirs, sums[whole].drop(columns="levels").assign(**{column: ALL})], ignore_index=True)
    ratio = theirs[RATIO] if RATIO in theirs else divide(theirs["actual"], theirs["expected"])
    return theirs[keys].assign(**{RATIO: ratio})
