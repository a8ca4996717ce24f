"""The compiled loops that carry exposure from the day of diagnosis to the day of settlement, exactly.

A claim diagnosed on day d is settled before day y with chance F(y - d - ½). Day d weighs (a + b d) g^-d, so what is
diagnosed on day x or later, and settled before day y, is

    (a + b x) g^-x Σ g^-u F(y - x - u - ½)  +  b Σ u F(y - x - u - ½),    summed over u ≥ 0,

where b is 0 or g is 1. Both sums depend on y - x alone, and are tabulated once. What a stretch of days settles before
day y is the difference of that at its two ends.

The days that end a life's stretches in the years of settlement are its boundaries. All days count from 1 January of
the year of diagnosis.
"""

from collections.abc import Callable
from functools import cache, wraps
from pickle import UnpicklingError
from typing import Any, NamedTuple, TypeVar, cast
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from quadrennium.models.arrays import Floats, Ints

Function = TypeVar("Function", bound=Callable[..., Any])

# Differences of running sums leave rounding noise, far below this many days for each life.
_NOISE = 2e-10
# Multiplying by this, from the golden ratio, scatters keys evenly (Knuth's multiplicative hash).
_SCATTER = 0x1E3779B97F4A7C15
# An index with no sign spares the test for one that counts from the end.
_place = np.uint64


def _compiled(function: Function) -> Function:
    """Numba keeps the machine code beside this file, or else in the user's cache folder, or in NUMBA_CACHE_DIR."""
    # It names those files after the function, and cannot read ones that were made for classes since renamed.
    function.__qualname__ += f"_{crc32(str(function.__annotations__).encode())}"

    @cache
    def machine_code() -> Any:
        import numba  # Slow to import, and many runs carry nothing.

        try:
            return numba.njit(cache=True, nogil=True, fastmath={"contract"})(function)
        except RuntimeError:  # None of those places can be written to.
            return numba.njit(nogil=True, fastmath={"contract"})(function)

    @wraps(function)
    def call(*arguments: Any) -> Any:
        try:
            return machine_code()(*arguments)
        except (EOFError, UnpicklingError, UnicodeDecodeError):
            # What Numba kept is damaged. This empties its index, and the call then compiles afresh.
            machine_code().recompile()
            return machine_code()(*arguments)

    return cast(Function, call)


class Weights(NamedTuple):
    """The lives of some cohorts: see `Lives` and `Cohorts`."""

    starts: Ints
    cuts: NDArray[np.int16]
    first_day: NDArray[np.int32]
    end_day: NDArray[np.int32]
    level: Floats
    slope: Floats
    amount_level: Floats
    amount_slope: Floats


class Calendar(NamedTuple):
    # Of the year of diagnosis: whether it is a leap year, and the day from which the lives' days count.
    leap: int
    origin: int
    # By boundary: its year's 1 January, whether that is a leap year, and the stretch that it begins.
    new_year: Ints
    in_leap_year: Ints
    stretch: Ints
    # Settlements are seen from the day on which the window opens, and before the day on which it closes.
    opens: int
    closes: int


class Stretches(NamedTuple):
    """One stretch of one cohort in each row, with a number that multiplies its weights."""

    cohort: Ints
    stretch: Ints
    scale: Floats


class RunningSums(NamedTuple):
    # g^-d, by day.
    growth: Floats
    # The two sums, by y - x and delay. Any columns after the first `delays` are padding.
    flat: Floats
    ramp: Floats
    delays: int


@_compiled
def tabulate(settled: Floats, daily_growth: float, flat: Floats, ramp: Floats) -> None:
    """Fill the two sums from `settled`, which is F(m - ½) by delay and m. Their first rows must be 0."""
    shrink = 1 / daily_growth
    for lag in range(1, flat.shape[0]):
        for delay in range(len(settled)):
            flat[lag, delay] = settled[delay, lag] + flat[lag - 1, delay] * shrink
            ramp[lag, delay] = ramp[lag - 1, delay] + flat[lag - 1, delay]


@_compiled
def carry_cohorts(
    lives: Weights, chosen: Stretches, days: Calendar, sums: RunningSums, rows: Ints, totals: Floats, column: int
) -> None:
    """Add what each stretch settles between boundaries j and j + 1 to `totals[rows[stretch, j]]`.

    The delays fill consecutive columns from `column` on. They are the innermost loop, so each further one costs little.
    """
    starts, cuts, first_day, end_day, level, slope, _, _ = lives
    leap, origin, new_year, in_leap_year, begins, opens, closes = days
    growth, flat, ramp, delays = sums
    boundaries, width = len(new_year), flat.shape[1]
    settled = np.empty((boundaries, width))
    for at in range(len(chosen.cohort)):
        cohort, stretch, size = chosen.cohort[at], chosen.stretch[at], 0.0
        settled.fill(0.0)
        for life in range(_place(starts[cohort]), _place(starts[cohort + 1])):
            start = max(cuts[life, leap, stretch], first_day[life] + origin)
            end = min(cuts[life, leap, stretch + 1], end_day[life] + origin)
            if start >= end:
                continue
            b = slope[life]
            at_start, at_end = (level[life] + b * start) * growth[start], (level[life] + b * end) * growth[end]
            size += at_start + at_end
            for j in range(boundaries):
                day = min(max(new_year[j] + cuts[life, _place(in_leap_year[j]), _place(begins[j])], opens), closes)
                if day <= start:
                    continue
                since_start, since_end = _place(day - start), _place(max(day - end, 0))
                if b != 0:
                    for k in range(width):
                        on_ramp = ramp[since_start, k] - ramp[since_end, k]
                        settled[j, k] += at_start * flat[since_start, k] - at_end * flat[since_end, k] + b * on_ramp
                elif width == 1:
                    settled[j, 0] += at_start * flat[since_start, 0] - at_end * flat[since_end, 0]
                else:
                    for k in range(width):
                        settled[j, k] += at_start * flat[since_start, k] - at_end * flat[since_end, k]
        noise, scale = _NOISE * size, chosen.scale[at]
        for j in range(boundaries - 1):
            row = _place(rows[at, j])
            for k in range(delays):
                flow = settled[j + 1, k] - settled[j, k]
                totals[row, _place(column + k)] += flow * scale if flow > noise else 0.0


class Tallies(NamedTuple):
    """Where `carry_lives` adds up expected claims."""

    # By life: its row of `settled`, and its row of `observed`.
    row: Ints
    segment: Ints
    # By cohort and boundary: the cell that begins there.
    cell: Ints
    # By row and cell: expected claims, their amount, and expected claims at ultimate rates.
    settled: Floats
    # Expected claims by segment and band at diagnosis.
    observed: Floats


@_compiled
def carry_lives(
    lives: Weights, chosen: Stretches, days: Calendar, sums: RunningSums, rates: Floats, band: Ints, cells: Tallies
) -> tuple[Floats, Floats]:
    """Add each life's expected claims, under the one delay, to the cells of its segment.

    `rates` has each stretch's rate and its ultimate rate. Gives each stretch's exposure beside the part of it whose
    claims would be seen to settle, and the amount-years that it settles between each boundary and the next.
    """
    starts, cuts, first_day, end_day, level, slope, amount_level, amount_slope = lives
    leap, origin, new_year, in_leap_year, begins, opens, closes = days
    growth, flat, ramp = sums.growth, sums.flat.ravel(), sums.ramp.ravel()
    row, segment, cell, settled, observed = cells
    exposure, amounts = np.zeros((len(chosen.cohort), 2)), np.zeros((len(chosen.cohort), len(new_year) - 1))
    days_before = np.zeros(len(growth))
    for day in range(1, len(growth)):
        days_before[day] = days_before[day - 1] + growth[day - 1]
    for at in range(len(chosen.cohort)):
        cohort, stretch, scale = chosen.cohort[at], chosen.stretch[at], chosen.scale[at]
        rate, ultimate_rate = rates[at, 0] * scale, rates[at, 1] * scale
        for life in range(_place(starts[cohort]), _place(starts[cohort + 1])):
            start = max(cuts[life, leap, stretch], first_day[life] + origin)
            end = min(cuts[life, leap, stretch + 1], end_day[life] + origin)
            if start >= end:
                continue
            a, b, amount_a, amount_b = level[life], slope[life], amount_level[life], amount_slope[life]
            growth_at_start, growth_at_end, tally = growth[start], growth[end], settled[row[life]]
            noise = _NOISE * (2 * a + b * (start + end)) * growth_at_start
            seen = lives_before = amount_before = 0.0
            for j in range(len(new_year)):
                day = min(max(new_year[j] + cuts[life, _place(in_leap_year[j]), _place(begins[j])], opens), closes)
                since_start, since_end = _place(max(day - start, 0)), _place(max(day - end, 0))
                from_start, from_end = growth_at_start * flat[since_start], growth_at_end * flat[since_end]
                per_level = from_start - from_end
                per_slope = start * from_start - end * from_end + ramp[since_start] - ramp[since_end]
                lives_now, amount_now = a * per_level + b * per_slope, amount_a * per_level + amount_b * per_slope
                flow, amount_flow = lives_now - lives_before, amount_now - amount_before
                if j > 0 and flow > noise:
                    place = _place(cell[cohort, j - 1])
                    tally[place, 0] += flow * rate
                    tally[place, 1] += amount_flow * rate
                    tally[place, 2] += flow * ultimate_rate
                    amounts[at, j - 1] += amount_flow * scale
                    seen += flow
                lives_before, amount_before = lives_now, amount_now
            observed[segment[life], band[at]] += seen * rate
            exposed = a * (days_before[end] - days_before[start]) + b * (end - start) * (start + end - 1) / 2
            exposure[at, 0] += exposed * scale
            exposure[at, 1] += seen * scale
    return exposure, amounts


@_compiled
def find_rows(keys: Ints, slots: NDArray[np.int32], known: Ints, count: int) -> tuple[Ints, int]:
    """Each key's position among the first `count` of `known`, to which new keys are added. Gives the new count too.

    `slots` is a hash table of positions, counted from 1. Its length is a power of 2, and it must never fill up.
    """
    rows, last_slot = np.empty(len(keys), np.int64), len(slots) - 1
    for at, key in enumerate(keys):
        # Keys that differ only in their last two bits often come together, so they are kept together.
        slot = ((((key >> 2) * _SCATTER) >> 32 << 2) + (key & 3)) & last_slot
        while slots[slot] and known[slots[slot] - 1] != key:
            slot = (slot + 1) & last_slot
        if not slots[slot]:
            known[count] = key
            count += 1
            slots[slot] = count
        rows[at] = slots[slot] - 1
    return rows, count


@_compiled
def add_rows(values: Floats, weights: Floats, groups: Ints, sums: Floats) -> None:
    """Add each row of `values`, times its weight, to its group's row of `sums`."""
    for row, group in enumerate(groups):
        for column in range(values.shape[1]):
            sums[group, column] += values[row, column] * weights[row]
