"""A user's triangle made ready for the chain ladder: its periods in order, and which cells were observed.

Cells have an `origin`, a `development` counted from that origin, a `value`, and a `start`: when the origin began, in
the units of development, or NaN if that cannot be told. The cells of one diagonal share `start + development`.
Where development was given as a calendar period, that is kept as `valuation`.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from quadrennium.models.development.periods import calendar_periods, in_time_order, is_date, weekly_days
from quadrennium.models.errors import QuadError

TOTAL = "total"
COLUMNS = ["origin", "development", "value"]
MOST_PERIODS = 500
# How many development periods may pass between one origin and the next.
PERIODS_PER_ORIGIN = (1, 2, 3, 4, 6, 12)


def listed(values: Iterable[object]) -> str:
    return ", ".join(map(str, values))


def triangle_cells(triangle: pd.DataFrame) -> pd.DataFrame:
    """The cells, in order and indexed by their place in `triangle`."""
    cells = _typed(triangle)
    if max(cells["origin"].nunique(), cells["development"].nunique()) > MOST_PERIODS:
        raise QuadError(f"The triangle has more than {MOST_PERIODS} periods. Group it by month, quarter or year.")
    if (calendar := _calendar(cells)) is not None:
        cells = _counted_from_origin(cells, *calendar)
    else:
        cells["development"] = _development_numbers(cells["development"])
        cells["start"] = _likeliest_starts(cells)
    return cells.sort_values(["origin", "development"])


def _typed(triangle: pd.DataFrame) -> pd.DataFrame:
    """Values as numbers, and origins as whole numbers or as labels in order."""
    if absent := [name for name in COLUMNS if name not in triangle]:
        raise QuadError(f"The triangle has no column {listed(absent)}. It needs origin, development and a value.")
    given = triangle[COLUMNS].reset_index(drop=True)
    text = pd.DataFrame({name: given[name].astype("str").str.strip() for name in COLUMNS})
    blank = given.isna() | (text == "")
    numbers = text.mask(blank).apply(pd.to_numeric, errors="coerce").astype(float).where(np.isfinite)
    no_origin = blank["origin"] | (text["origin"].str.lower() == TOTAL)
    _require(~no_origin, text["origin"].mask(blank["origin"]), "a period (leave out totals)")
    _require(~blank["development"], text["development"].mask(blank["development"]), "a number")
    _require(numbers["value"].notna() | blank["value"], text["value"], "a plain number")
    if numbers["value"].isna().all():
        raise QuadError("The triangle has no values. Give one row for each origin and development period.")
    cells = text.assign(value=numbers["value"])
    for name in ("origin", "development"):
        if (numbers[name] % 1 == 0).all() and (numbers[name].abs() < 1e15).all():
            cells[name] = numbers[name].astype(np.int64)
    if cells["origin"].dtype != np.int64:
        cells["origin"] = pd.Categorical(text["origin"], in_time_order(text["origin"].unique()), ordered=True)
    return cells


def _require(holds: pd.Series, written: pd.Series, wanted: str) -> None:
    for row, text in zip(written.index[~holds], written[~holds], strict=True):
        found = "blank" if pd.isna(text) else repr(text)
        raise QuadError(f"Data row {row + 1} of the triangle: {written.name} is {found}, and should be {wanted}.")


def _development_numbers(development: pd.Series) -> pd.Series:
    numbers = pd.to_numeric(development, errors="coerce")
    _require(numbers.astype(float).abs() < np.inf, development, "a number, or a calendar period as its origin is")
    return numbers


def _months(labels: pd.Series, end: str) -> pd.Series | None:
    """The `first` or `last` month of each label, if all are calendar periods."""
    texts = labels.astype("str")
    periods = calendar_periods(texts.unique())
    return texts.map({label: getattr(months, end) for label, months in periods.items()}) if periods else None


def _days(labels: pd.Series) -> pd.Series | None:
    """The day of each label, if all are weeks."""
    texts = labels.astype("str")
    days = weekly_days(texts.unique())
    return texts.map(days) if days else None


def _calendar(cells: pd.DataFrame) -> tuple[pd.Series, pd.Series] | None:
    """When each cell's origin began and when it was valued, if development is a calendar period."""
    for began, valued in (
        (_days(cells["origin"]), _days(cells["development"])),
        (_months(cells["origin"], "first"), _months(cells["development"], "last")),
    ):
        if began is not None and valued is not None:
            return began, valued
    # Periods may also be numbered, with origin 3 first valued in period 3.
    first = cells.dropna().groupby("origin", observed=True)["development"].min()
    if len(first) > 2 and first.tolist() == first.index.tolist():
        return cells["origin"], cells["development"]
    return None


def _spacing(times: pd.Series) -> int:
    """The longest period that fits a whole number of times between any two, or 0 if there is only one."""
    return int(np.gcd.reduce(np.diff(np.unique(times)).astype(np.int64)))


def _counted_from_origin(cells: pd.DataFrame, began: pd.Series, valued: pd.Series) -> pd.DataFrame:
    for cell in cells[(valued < began) & (cells["value"].fillna(0) != 0)].head(1).itertuples():
        raise QuadError(f"Origin {cell.origin} has a value at {cell.development}, before it began. Correct the row.")
    gaps = np.diff(np.unique(valued))
    if len(gaps) > 1 and gaps[-1] < gaps[:-1].min():
        raise QuadError(
            f"The last valuation, {cells.at[valued.idxmax(), 'development']!s}, follows a shorter period than the "
            "others, so no factor fits it. Leave it out, or value every origin at that shorter interval."
        )
    rows = valued.value_counts().sort_index().to_numpy()
    if len(gaps) > 1 and gaps[-1] > gaps[:-1].max() and rows[-1] == 1 and rows[-2] > 2:
        origin, valuation = (cells[name].get(valued.idxmax()) for name in ("origin", "development"))
        raise QuadError(
            f"Only origin {origin} has a row at {valuation}, well after the other valuations, and it would set the "
            "valuation date. Correct the row. If it is right, give the other origins a row at that valuation too."
        )
    period = _spacing(valued) or _spacing(began) or 1
    if _spacing(began) % period:
        raise QuadError(
            "The origins are closer together than the valuations, so no two are valued at the same age. Group the "
            "origins into periods as long as those between valuations."
        )
    development = (valued - began) // period + 1
    return cells.assign(valuation=cells["development"], development=development, start=began // period)[valued >= began]


def _origin_numbers(origins: pd.Series) -> pd.Series:
    """Each origin's place in time. One that is missing keeps its place, if the labels show it."""
    times = _days(origins)
    if times is None:
        times = _months(origins, "first")
    if times is None or times.nunique() < origins.nunique():
        times = origins if origins.dtype == np.int64 else origins.cat.codes.astype(np.int64)
    return (times - times.min()) // (_spacing(times) or 1)


def _likeliest_starts(cells: pd.DataFrame) -> pd.Series | float:
    """The starts that put most origins' last movement on one diagonal. It takes two origins to show a diagonal."""
    moved = cells["value"].fillna(0) != 0
    if cells["development"].nunique() < 2 or not moved.any():
        return np.nan
    period = np.diff(np.unique(cells["development"])).min()
    numbers = _origin_numbers(cells["origin"])
    last = cells["development"][moved].groupby(numbers).max()

    def on_diagonal(periods_per_origin: int) -> int:
        valued = last + last.index * periods_per_origin * period
        return int(np.isclose(valued, valued.max()).sum())

    best = max(PERIODS_PER_ORIGIN, key=on_diagonal)
    return numbers * best * period if on_diagonal(best) >= 2 else np.nan


def _valued(cells: pd.DataFrame) -> pd.Series:
    return (cells["start"] + cells["development"]).round(6)


def latest_diagonal(cells: pd.DataFrame) -> float:
    """NaN if it cannot be told."""
    return float(_valued(cells)[cells["value"].notna()].max())


def valuation_note(cells: pd.DataFrame) -> str:
    """When the triangle was valued, as nearly as its labels tell."""
    known = cells[cells["value"].notna()]
    if "valuation" in cells:
        last = str(known.at[_valued(known).idxmax(), "valuation"])
        return (
            f"The valuation date is {last if is_date(last) else f'the end of {last}'}. "
            "Development is given as calendar periods, and is counted here from each origin."
        )
    on_diagonal = known[_valued(known) == latest_diagonal(cells)]
    newest = (known if on_diagonal.empty else on_diagonal).iloc[-1]
    origin, development = str(newest["origin"]).removesuffix(".0"), newest["development"]
    note = f"The valuation date is that of the latest diagonal, where origin {origin} is at development {development:g}"
    lags, starts = np.unique(cells["development"]), np.unique(cells["start"].dropna())
    # A first development of one origin period, counted from 0 or from its length, ends when the origin does.
    one_period = len(starts) > 1 and lags[0] == development and development in (0, np.diff(starts).min())
    ends_with_origin = one_period and np.diff(lags).min() == np.diff(starts).min() and not is_date(origin)
    return f"{note}: the end of {origin}." if ends_with_origin else f"{note}."


def short_of_diagonal(cells: pd.DataFrame, table: pd.DataFrame, diagonal: float) -> pd.Series:
    """Whether each origin lacks a cell that lies between its last value and the latest diagonal."""
    starts = cells.groupby("origin", observed=True)[["start"]].min().to_numpy()
    passed = (starts + table.columns.to_numpy()).round(6) <= diagonal
    return pd.Series((table.bfill(axis=1).isna() & passed).any(axis=1))


def without_future_zeros(cells: pd.DataFrame, cumulative: bool) -> tuple[pd.DataFrame, list[str]]:
    """Leave out the zeros with which a spreadsheet fills the cells that are still to come.

    Increments can truly be zero, so theirs are taken for filling only if they square off an ordinary triangle.
    """
    future = _valued(cells) > latest_diagonal(cells[cells["value"] != 0])
    zeros = int((future & (cells["value"] == 0)).sum())
    if not zeros or not (cumulative or _squares_off(cells, future)):
        return cells, []
    return cells[~future], [f"The zeros beyond the latest diagonal ({zeros}) are taken as not yet observed."]


def _squares_off(cells: pd.DataFrame, future: pd.Series) -> bool:
    """Whether the newest origin has zeros to the last period, and nothing else after its first."""
    if cells["start"].nunique() < 2:
        return False
    before, newest = np.unique(cells["start"])[-2:]
    of_newest = cells[cells["start"] == newest].dropna()
    reaches_end = of_newest["development"].max() == cells["development"].max()
    developed = of_newest.loc[~future, "development"] - cells["development"].min()
    return bool(reaches_end and (developed < newest - before).all())


def cumulative_table(cells: pd.DataFrame, cumulative: bool, diagonal: float) -> tuple[pd.DataFrame, list[str]]:
    """Cumulative values by origin and development, NaN where they were not observed."""
    for cell in cells[cells.duplicated(["origin", "development"])].head(1).itertuples():
        raise QuadError(f"Origin {cell.origin}, development {cell.development} appears twice. Give each cell one row.")
    known = cells[cells["value"].notna()]
    if unseen := listed(cells.loc[~cells["origin"].isin(known["origin"]), "origin"].unique()):
        raise QuadError(f"Origin {unseen} has only blank values. Give 0 where there was nothing, or remove its rows.")
    table = known.pivot(index="origin", columns="development", values="value").sort_index().sort_index(axis=1)
    table.index = pd.Index(table.index.tolist(), name="origin")
    observed = table.bfill(axis=1).notna()
    gaps = int((observed & table.isna()).sum().sum())
    if cumulative:
        note = f"{gaps} cells before an origin's last have no value, and are left out of the factors on either side."
        return table, [note] if gaps else []

    last = known.groupby("origin", observed=True)["development"].max()
    blanks = cells[cells["value"].isna()]
    for cell in blanks[blanks["development"] < last[blanks["origin"]].to_numpy()].head(1).itertuples():
        raise QuadError(
            f"Origin {cell.origin}, development {cell.development} is blank, so the later totals of that origin are "
            "unknown. Give its value, or 0 if there was nothing. If the values are cumulative, say so."
        )
    notes = [f"{gaps} cells before an origin's last have no row, and are taken as increments of zero."] if gaps else []
    quiet = _passed_without_a_row(cells, table, diagonal) & ~observed
    if origins := listed(table.index[quiet.any(axis=1)]):
        notes.append(
            f"Origin {origins} has no rows from its last up to the latest diagonal, so nothing is taken to have been "
            "added in that time. Give a row with a blank value for a period that was not observed."
        )
    return table.fillna(0).cumsum(axis=1).where(observed | quiet), notes


def _passed_without_a_row(cells: pd.DataFrame, table: pd.DataFrame, diagonal: float) -> pd.DataFrame:
    """The cells up to the latest diagonal, stopping at an origin's first blank."""
    of_origin = cells.assign(blank=cells["development"].where(cells["value"].isna()))
    limits = of_origin.groupby("origin", observed=True)[["start", "blank"]].min().fillna({"blank": np.inf})
    development = table.columns.to_numpy()
    passed = (limits[["start"]].to_numpy() + development).round(6) <= diagonal
    return pd.DataFrame(passed & (development < limits[["blank"]].to_numpy()), table.index, table.columns)
