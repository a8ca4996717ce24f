"""Decide the order of day, month and year in each column of dates, from all that the file holds."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from datetime import date
from math import comb

import pyarrow as pa
import pyarrow.compute as pc

from quadrennium.expectations.reading.conventions import Evidence, FileCell, distinct_cells
from quadrennium.expectations.reading.dates import ORDERS, date_readings
from quadrennium.expectations.reading.framing import stated_order
from quadrennium.expectations.reading.grid import Batch
from quadrennium.expectations.reading.records import Records
from quadrennium.expectations.settings import SECOND

ORDER_SETTING = '`date_order` to "day_first", "month_first" or "year_first"'
# Dates that chance would crowd into so few months less often than this have their days and months swapped.
_SWAP_CHANCE = 1e-4


def by_field_setting(orders: Mapping[str, int]) -> str:
    fields = {name.removeprefix(SECOND): order for name, order in orders.items()}
    by_field = ", ".join(f'{name} = "{ORDERS[order]}"' for name, order in fields.items())
    return f"`date_order = {{ {by_field} }}`, if that is right,"


def decide_date_orders(
    batches: Iterable[Batch], records: Records, latest: Mapping[str, date], given: Mapping[str, int]
) -> dict[str, int]:
    """The place in `ORDERS` for each field that needs one. `latest` has each date field's last date.

    The fields whose order is not `given` must share one, unless their headings say that they differ.
    """
    orders = dict(given)
    evidence = _weigh(batches, records, latest)
    evidence = {name: seen for name, seen in evidence.items() if name not in orders}
    stated = {name: found for name in evidence if (found := _stated(records, name, evidence[name]))}
    if len({order for order, _ in stated.values()}) > 1:
        orders |= {name: order for name, (order, _) in stated.items()}
    for name, (order, cell) in stated.items():
        evidence[name].add(cell, [True if way == order else None for way in range(len(ORDERS))])
    rest = {name: seen for name, seen in evidence.items() if name not in orders}
    return orders | dict.fromkeys(rest, _shared_order(rest))


def _weigh(batches: Iterable[Batch], records: Records, latest: Mapping[str, date]) -> dict[str, Evidence]:
    """The evidence of each field that has a date whose meaning depends on the order."""
    evidence: defaultdict[str, Evidence] = defaultdict(Evidence)
    # Of the dates that need no order, how many in each field have a day after the 12th, and how many do not.
    late: Counter[tuple[str, bool]] = Counter()
    for cell in distinct_cells(batches, records, latest):
        readings = date_readings(cell.text, latest[cell.field], records.grid.serial_origin)
        if len(set(readings)) > 1:
            evidence[cell.field].add(cell, readings)
        elif readings[0]:
            late[cell.field, readings[0].day > 12] += 1
    swappable, fixed = (sum(late[name, is_late] for name in evidence) for is_late in (False, True))
    whole = Evidence.pooled(evidence.values())
    if records.grid.sheet is not None and swappable >= 3 and not fixed and (0, 1) not in whole.between:
        cell = next(iter(whole.against.values()))
        problem = (
            f"Dates such as {cell} are text, while every date cell beside them has a day of 12 or less. A spreadsheet "
            "does this when it swaps days and months on opening a file. Send the original file instead."
        )
        raise cell.refusal("ambiguous_dates", problem, None)
    return evidence


def _stated(records: Records, name: str, evidence: Evidence) -> tuple[int, FileCell] | None:
    """The order that a column's heading or units give, unless its dates rule that out."""
    place = records.places[name]
    for row, text in ((1, records.headings[place]), (2, records.units.get(place, ""))):
        if (order := stated_order(text)) and ORDERS.index(order) not in evidence.against:
            return ORDERS.index(order), FileCell(records.header + row, name, text)
    return None


def _shared_order(evidence: Mapping[str, Evidence]) -> int:
    whole = Evidence.pooled(evidence.values())
    if (order := whole.possible(len(ORDERS))) is None:
        day, month = whole.against[0], whole.against[1]
        problem = f"The dates are not all in one order: {day} cannot be day first, and {month} cannot be month first."
        by_column = {name: way for name, seen in evidence.items() if (way := seen.possible(len(ORDERS))) is not None}
        if len(by_column) == len(evidence):
            proven = {name: way for name, way in by_column.items() if not evidence[name].doubt()}
            raise day.refusal("ambiguous_dates", problem, by_field_setting(proven))
        raise day.refusal(
            "ambiguous_dates", f"{problem} Correct them, or have those in the wrong order listed.", ORDER_SETTING
        )
    if doubt := whole.doubt():
        problem = f"No date in the file shows whether {doubt} has its day, month or year first."
        raise doubt.refusal("ambiguous_dates", problem, ORDER_SETTING)
    return order


class EarlyDays:
    """Watches a column for the mark of swapped days and months: the 1st of every month becomes 1-12 January."""

    def __init__(self) -> None:
        # None once a day after the 12th has been seen.
        self.dates: set[date] | None = set()

    def see(self, values: pa.Array) -> None:
        if self.dates is None:
            return
        distinct = values.unique().drop_null()
        is_late = (pc.max(pc.day(distinct)).as_py() or 0) > 12
        self.dates = None if is_late else self.dates | set(distinct.to_pylist())

    def look_swapped(self, fewest_years: int = 1) -> bool:
        """Whether the dates have more days than months, and too few months for chance."""
        dates = self.dates or set()
        days, months, years = (len({getattr(day, part) for day in dates}) for part in ("day", "month", "year"))
        chance = comb(12, months) * (months / 12) ** len(dates)
        return days > months and years >= fewest_years and chance < _SWAP_CHANCE
