"""Sums assured that move, worked out from the original amount or back from the current one."""

from datetime import date
from typing import Any

import numpy as np
import pyarrow as pa

from quadrennium.expectations.rows.typed import Rows, first_given
from quadrennium.expectations.settings import Layout
from quadrennium.models.arrays import Flags, Floats
from quadrennium.models.cover import MovingCover
from quadrennium.models.dates import Dates, as_dates, new_year, year_of

# With less of its term to run, what is left of decreasing cover says little of its original amount.
FEWEST_DAYS_LEFT = 30


def with_cover_basis(rows: Rows) -> Rows:
    """Decreasing term assurance decreases, unless the file says otherwise."""
    is_implied = rows.has("product_type", "decreasing_term") & ~rows.has("cover_basis", "level", "indexed")
    if not is_implied.any():
        return rows
    return rows.with_values({"cover_basis": rows.with_level("cover_basis", "decreasing", is_implied)})


def with_amounts(rows: Rows, layout: Layout, observed: tuple[date, date]) -> Rows:
    """`observed` is the first day that counts, and the last that the file tells of."""
    rates = {"decreasing": layout.decreasing_rate, "indexed": layout.indexation_rate}
    if "original_sum_assured" not in rows.columns and set(rates.values()) == {None}:
        return rows
    current, original = rows.numbers("sum_assured").copy(), rows.numbers("original_sum_assured").copy()
    rate = np.full(len(rows), np.nan)
    for basis, given in rates.items():
        rate[rows.has("cover_basis", basis)] = np.nan if given is None else given
    cover = MovingCover(
        rows.has("cover_basis", "decreasing"), rate, rows.dates("commencement_date"), rows.dates("expiry_date")
    )
    has_dates = ~np.isnat(cover.commencement) & ~(cover.is_decreasing & np.isnat(cover.expiry))
    moves = ~np.isnan(rate) & has_dates & ~np.isnan(np.fmax(current, original))
    # A census gives the amount of its day, and needs no term for that.
    needs_term = ~np.isnan(rate) & cover.is_decreasing & (np.isnan(current) | (rows.slot.kind == "policies"))
    values: dict[str, Any] = {"_lacks_term": needs_term & np.isnat(cover.expiry)}
    if moves.any():
        cover, day = cover.take(moves), _day_of_current_amount(rows, observed[1])[moves]
        latest = np.where(cover.is_decreasing, np.minimum(day, cover.expiry - FEWEST_DAYS_LEFT), day)
        is_worked_back = np.isnan(original[moves])
        original[moves] = np.where(is_worked_back, current[moves] / cover.share_on(latest), original[moves])
        current[moves] = np.where(np.isnan(current[moves]), original[moves] * cover.share_on(day), current[moves])
        is_rough = np.zeros(len(rows), dtype=bool)
        is_rough[moves] = is_worked_back & (latest < day)
        values |= {"original_sum_assured": original, "cover_rate": np.where(moves, rate, np.nan), "_is_rough": is_rough}
        if rows.slot.kind == "policies":
            values["yearly_sums_assured"] = _by_year(rows, moves, cover, original[moves], observed)
    if "original_sum_assured" in rows.columns:
        values["sum_assured"] = np.where(np.isnan(current), original, current)
    return rows.with_values(values)


def _day_of_current_amount(rows: Rows, last_day: date) -> Dates:
    """That of the census. In a `policies` file, the day that the life left, or else that of the extract."""
    if rows.slot.kind == "inforce":
        return np.full(len(rows), new_year(rows.slot.first_year))
    extracted = rows.dates("extract_date")
    return np.fmin(rows.dates("exit_date"), np.where(np.isnat(extracted), as_dates(last_day), extracted))


def _by_year(rows: Rows, moves: Flags, cover: MovingCover, original: Floats, observed: tuple[date, date]) -> pa.Array:
    """For each life whose cover `moves`, its mean amount in each calendar year from commencement."""
    last_day = np.maximum(np.fmin(rows.dates("exit_date")[moves], as_dates(observed[1])), cover.commencement)
    counts = np.zeros(len(rows), dtype=np.int32)
    counts[moves] = year_of(last_day) - year_of(cover.commencement) + 1
    ends = np.cumsum(counts)
    life = np.repeat(np.arange(moves.sum()), counts[moves])
    year = year_of(cover.commencement)[life] + np.arange(len(life)) - (ends - counts)[moves][life]
    first, last = (
        np.maximum(new_year(year), cover.commencement[life]),
        np.minimum(new_year(year + 1) - 1, last_day[life]),
    )
    # The year in which exposure begins counts from then. Earlier years serve the exposure before a window.
    entry = np.maximum(first_given(rows, "entry_date", "commencement_date")[moves], as_dates(observed[0]))[life]
    first = np.where((first < entry) & (entry <= last), entry, first)
    amounts = original[life] * cover.take(life).mean_share(first, last)
    return pa.ListArray.from_arrays(np.append(0, ends).astype(np.int32), amounts, mask=pa.array(~moves))
