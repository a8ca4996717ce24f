"""The chain ladder on a single triangle."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from quadrennium.models.arrays import Floats
from quadrennium.models.development import mack
from quadrennium.models.errors import QuadError

TOTAL = "total"
COLUMNS = ["origin", "development", "value"]
MOST_PERIODS = 500


@dataclass(frozen=True, eq=False)
class ChainLadder:
    """`factors` is indexed by the development period that each leads from. The errors end with the total's.

    `poisson_error` is None unless the triangle holds counts: whole numbers that never fall.
    """

    factors: pd.Series
    latest: pd.Series
    to_ultimate: pd.Series
    standard_error: pd.Series
    poisson_error: pd.Series | None
    notes: list[str]

    def to_frame(self, poisson: bool = False) -> pd.DataFrame:
        """A row for each origin and then the total, with `poisson_error` too if asked. What is unknown is NaN."""
        latest, ultimate = self.latest.to_numpy(), (self.latest * self.to_ultimate).to_numpy()
        overall = ultimate.sum() / latest.sum() if latest.sum() else np.nan
        frame = pd.DataFrame(
            {
                "origin": self.standard_error.index,
                "latest": [*latest, latest.sum()],
                "to_ultimate": [*self.to_ultimate, overall],
                "ultimate": [*ultimate, ultimate.sum()],
            }
        )
        frame["reserve"] = frame["ultimate"] - frame["latest"]
        frame["standard_error"] = self.standard_error.to_numpy()
        if poisson:
            frame["poisson_error"] = np.nan if self.poisson_error is None else self.poisson_error.to_numpy()
        return frame

    def __repr__(self) -> str:
        return "\n".join([self.to_frame().to_string(index=False), *self.notes])


def chain_ladder(triangle: pd.DataFrame, cumulative: bool = False) -> ChainLadder:
    """Project a triangle with columns `origin`, `development` and `value`, with Mack's standard errors and no tail.

    An origin is observed up to its last row with a value, and a zero is a value.

    >>> cells = [(2004, 1, 60), (2004, 2, 30), (2005, 1, 40), (2005, 2, 30), (2006, 1, 50)]
    >>> result = chain_ladder(pd.DataFrame(cells, columns=["origin", "development", "value"]))
    >>> result.factors.tolist(), result.to_frame()["reserve"].tolist()
    ([1.6], [0.0, 0.0, 30.0, 30.0])
    """
    table, notes = _cumulative_table(_cells(triangle), cumulative)
    values = table.to_numpy(float)
    position = values.shape[1] - 1 - np.argmax(~np.isnan(values[:, ::-1]), axis=1)
    latest = values[np.arange(len(values)), position]
    factors, volumes, variances = mack.link_ratios(values[:, :-1], values[:, 1:])
    labels = pd.Index([*map(str, table.index), TOTAL], name="origin")

    def errors(variances: Floats) -> pd.Series:
        shocks = mack.estimation_shocks(variances, volumes)
        squares = mack.squared_errors(latest, position, factors, variances, shocks, np.arange(len(latest)))
        return pd.Series(np.sqrt(squares), labels)

    steps = table.ffill(axis=1).fillna(0).diff(axis=1).to_numpy()[:, 1:]
    falls = bool((steps < 0).any() or (values < 0).any())
    counts = not falls and np.array_equal(values, values.round(), equal_nan=True)
    standard_error = errors(variances)

    if len(values) == 1:
        notes.append("There is only one origin, so nothing is left to project. No tail is added.")
    elif not len(factors):
        notes.append("There is only one development period, so there are no factors. No tail is added.")
    if falls:
        notes.append("Some increments are negative. They are used as given, so a reserve may be negative.")
    if unknown := _listed(table.columns[:-1][np.isnan(factors)]):
        notes.append(
            f"There is no factor from development {unknown}: the origins observed on both sides of it have no "
            "positive total before it. Origins that need it have no reserve. Try longer periods."
        )
    elif standard_error.isna().any():
        notes.append(
            "Some standard errors are left blank. Mack's method needs two origins with positive values behind a "
            "factor, or two earlier factors that have them, and no cumulative value below zero."
        )
    if empty := _listed(table.index[(latest == 0) & (position < len(factors))]):
        notes.append(f"Origin {empty} has nothing so far, so the chain ladder projects nothing for it.")
    if short := _listed(_short_of_diagonal(table.index, position, len(factors))):
        notes.append(
            f"Origin {short} stops short of the latest diagonal, and is projected from its last row. "
            "If it was observed for longer with nothing to add, give those rows too."
        )
    return ChainLadder(
        factors=pd.Series(factors, table.columns[:-1], name="factor"),
        latest=pd.Series(latest, table.index),
        to_ultimate=pd.Series(mack.to_ultimate(factors)[position], table.index),
        standard_error=standard_error,
        poisson_error=errors(mack.poisson_variances(factors)) if counts else None,
        notes=notes,
    )


def _cells(triangle: pd.DataFrame) -> pd.DataFrame:
    """The triangle with numbers as numbers. Origins may be any labels."""
    if absent := [name for name in COLUMNS if name not in triangle]:
        raise QuadError(f"The triangle has no column {', '.join(absent)}. It needs origin, development and a value.")
    given = triangle[COLUMNS].reset_index(drop=True)
    text = given.astype("str").apply(lambda column: column.str.strip())
    blank = given.isna() | (text == "")
    cells = pd.DataFrame({name: pd.to_numeric(text[name].mask(blank[name]), errors="coerce") for name in COLUMNS})
    cells = cells.astype(float).where(np.isfinite)
    for name, bad, wanted in (
        ("origin", blank["origin"] | (text["origin"].str.lower() == TOTAL), "a period (leave out totals)"),
        ("development", cells["development"].isna(), "a number"),
        ("value", cells["value"].isna() & ~blank["value"], "a plain number"),
    ):
        if bad.any():
            row = int(bad.argmax())
            found = "blank" if blank.at[row, name] else repr(text.at[row, name])
            raise QuadError(f"Data row {row + 1} of the triangle: {name} is {found}, and should be {wanted}.")
    for name in ("origin", "development"):
        if (cells[name] % 1 == 0).all() and (cells[name].abs() < 1e15).all():
            cells[name] = cells[name].astype(np.int64)
        elif name == "origin":
            cells[name] = text[name]
    if (repeats := cells.duplicated(["origin", "development"])).any():
        origin, development = (cells.at[repeats.argmax(), name] for name in ("origin", "development"))
        raise QuadError(f"Origin {origin}, development {development} appears twice. Give each cell one row.")
    if cells["value"].isna().all():
        raise QuadError("The triangle has no values. Give one row for each origin and development period.")
    if unseen := _listed(sorted(set(cells["origin"]) - set(cells.dropna()["origin"]))):
        raise QuadError(f"Origin {unseen} has only blank values. Give 0 where there was nothing, or remove its rows.")
    if max(cells["origin"].nunique(), cells["development"].nunique()) > MOST_PERIODS:
        raise QuadError(f"The triangle has more than {MOST_PERIODS} periods. Group it by month, quarter or year.")
    return cells


def _cumulative_table(cells: pd.DataFrame, cumulative: bool) -> tuple[pd.DataFrame, list[str]]:
    known = cells.dropna()
    table = known.pivot(index="origin", columns="development", values="value")
    first = known.groupby("origin")["development"].min()
    if len(first) > 2 and (first == first.index).all():
        raise QuadError("development looks like a calendar period. Count it from each origin instead: 1, 2, 3...")
    observed = table.bfill(axis=1).notna()
    gaps = int((observed & table.isna()).sum().sum())
    if cumulative:
        note = f"{gaps} cells before an origin's last have no value, and are left out of the factors on either side."
        return table, [note] if gaps else []
    holes = cells[
        cells["value"].isna()
        & (cells["development"] < cells["origin"].map(known.groupby("origin")["development"].max()))
    ]
    if len(holes):
        raise QuadError(
            f"Origin {holes['origin'].iloc[0]}, development {holes['development'].iloc[0]} is blank, so the later "
            "totals of that origin are unknown. Give its value, or 0 if there was nothing."
        )
    note = f"{gaps} cells before an origin's last have no row, and are taken as increments of zero."
    return table.fillna(0).cumsum(axis=1).where(observed), [note] if gaps else []


def _short_of_diagonal(origins: pd.Index, position: Any, links: int) -> pd.Index:
    """Origins that are no further developed than the next one, and not at the end either."""
    return origins[:-1][(position[:-1] <= position[1:]) & (position[:-1] < links)]


def _listed(values: Any) -> str:
    return ", ".join(map(str, values))
