"""The chain ladder on a triangle of the user's own."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from quadrennium.models.arrays import Flags, Floats, Ints
from quadrennium.models.development import mack
from quadrennium.models.development.own_triangle import (
    TOTAL,
    cumulative_table,
    latest_diagonal,
    listed,
    short_of_diagonal,
    triangle_cells,
    valuation_note,
    without_future_zeros,
)
from quadrennium.models.errors import QuadError

# It takes this many steps from one period to the next, as in a triangle of seven, to show that values are cumulative.
_ENOUGH_STEPS = 20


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
        latest = self.latest.to_numpy()
        ultimate = np.where(latest == 0, 0, latest * self.to_ultimate.to_numpy())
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

    Development is counted from each origin, or is a calendar period. A blank value was not observed. Among
    increments, a cell with no row is zero if it is not beyond the latest diagonal. Each factor is the sum of the
    values after a step over the sum before it (Mack, ASTIN Bulletin 23, 1993).

    >>> cells = [(2004, 1, 60), (2004, 2, 30), (2005, 1, 40), (2005, 2, 30), (2006, 1, 50)]
    >>> result = chain_ladder(pd.DataFrame(cells, columns=["origin", "development", "value"]))
    >>> result.factors.tolist(), result.to_frame()["reserve"].tolist()
    ([1.6], [0.0, 0.0, 30.0, 30.0])
    """
    ladders, notes = chain_ladders(triangle, [], cumulative)
    return replace(ladders[()], notes=notes + ladders[()].notes)


def chain_ladders(
    triangles: pd.DataFrame, lines: list[str], cumulative: bool
) -> tuple[dict[tuple[Any, ...], ChainLadder], list[str]]:
    """A projection for each value of the columns `lines`, all to one latest diagonal, and the notes that they share.

    The first note gives the valuation date.
    """
    cells, unobserved = without_future_zeros(triangle_cells(triangles), cumulative)
    diagonal, ladders = latest_diagonal(cells), {}
    in_file_order = cells.join(triangles[lines].reset_index(drop=True)).sort_index()
    for line, of_line in in_file_order.groupby(lines, sort=False) if lines else [((), cells)]:
        try:
            ladders[line] = _project(of_line, cumulative, diagonal)
        except QuadError as error:
            raise QuadError(f"{listed(line)}: {error}" if line else str(error)) from None
    return ladders, [valuation_note(cells), *unobserved]


def looks_cumulative(triangles: pd.DataFrame) -> bool | None:
    """False if the values die away as increments do, True if they plainly level off instead, and otherwise None."""
    cells, _ = without_future_zeros(triangle_cells(triangles), cumulative=False)
    totals = cells.groupby(["origin", "development"], observed=True)["value"].sum(min_count=1)
    values = totals.dropna().unstack().sort_index(axis=1).to_numpy(float)
    before, after = values[:, :-1], values[:, 1:]
    ratios = mack.link_ratios(before, after)[0]
    levels = np.cumprod([1, *ratios[~np.isnan(ratios)]])
    if len(levels) < 2 or levels[-1] < 0.75 * levels.max():
        return False
    steps, sharp_falls = (~np.isnan(before + after)).sum(), (after < 0.9 * before).sum()
    moves = np.abs(ratios[~np.isnan(ratios)] - 1)
    levels_off = moves[-1] < moves.max() / 3
    return True if steps >= _ENOUGH_STEPS and sharp_falls <= steps / 10 and levels_off else None


def _project(cells: pd.DataFrame, cumulative: bool, diagonal: float) -> ChainLadder:
    table, notes = cumulative_table(cells, cumulative, diagonal)
    values = table.to_numpy(float)
    position = values.shape[1] - 1 - np.argmax(~np.isnan(values[:, ::-1]), axis=1)
    latest = values[np.arange(len(values)), position]
    factors, volumes, variances = mack.link_ratios(values[:, :-1], values[:, 1:])
    labels = pd.Index([*map(str, table.index), TOTAL], name="origin")

    def errors(variances: Floats) -> pd.Series:
        shocks = mack.estimation_shocks(variances, volumes)
        squares = mack.squared_errors(latest, position, factors, variances, shocks, np.arange(len(latest)))
        return pd.Series(np.sqrt(squares), labels)

    steps = np.diff(table.ffill(axis=1).fillna(0).to_numpy(), axis=1)
    falls = bool((steps < 0).any() or (values < 0).any())
    counts = not falls and np.array_equal(values, values.round(), equal_nan=True)
    ladder = ChainLadder(
        factors=pd.Series(factors, table.columns[:-1], name="factor"),
        latest=pd.Series(latest, table.index),
        to_ultimate=pd.Series(mack.to_ultimate(factors)[position], table.index),
        standard_error=errors(variances),
        poisson_error=errors(mack.poisson_variances(factors)) if counts else None,
        notes=notes,
    )
    if cumulative or np.isnan(diagonal):
        short = np.append(position[:-1] <= position[1:], False)
    else:
        short = short_of_diagonal(cells, table, diagonal).to_numpy()
    ladder.notes.extend(_cautions(ladder, position, falls, short))
    return ladder


def _cautions(ladder: ChainLadder, position: Ints, falls: bool, short: Flags) -> list[str]:
    """`position` is how many factors each origin has behind it, and `short` whether it should have more."""
    origins, unfinished, notes = ladder.latest.index, position < len(ladder.factors), []
    if len(origins) == 1:
        notes.append("There is only one origin, so nothing is left to project. No tail is added.")
    elif ladder.factors.empty:
        notes.append("There is only one development period, so there are no factors. No tail is added.")
    elif not unfinished.any():
        notes.append("Every origin has reached the last period, so nothing is left to project. No tail is added.")
    if falls:
        notes.append("Some increments are negative. They are used as given, so a reserve may be negative.")
    if unknown := listed(ladder.factors.index[ladder.factors.isna()]):
        notes.append(
            f"There is no factor from development {unknown}: the origins observed on both sides of it have no "
            "positive total before it. Origins that need it have no reserve. Try longer periods."
        )
    elif ladder.standard_error.isna().any():
        notes.append(
            "Some standard errors are left blank. Mack's method needs two origins with positive values behind a "
            "factor, or two earlier factors that have them, and no cumulative value below zero."
        )
    if empty := listed(origins[(ladder.latest == 0) & unfinished]):
        notes.append(f"Origin {empty} has nothing so far, so the chain ladder projects nothing for it.")
    if stopped := listed(origins[short & unfinished]):
        notes.append(
            f"Origin {stopped} stops short of the latest diagonal, and is projected from its last value. "
            "If it was observed for longer with nothing to add, give those values too."
        )
    return notes
