"""Single payments, dated to the day, as a monthly triangle at a stated valuation date."""

from datetime import date

import numpy as np
import pandas as pd
from scipy.special import betainc

from quadrennium.expectations.reading.grid import Refusal
from quadrennium.expectations.reading.small import fault, first_of
from quadrennium.models.development.periods import is_date, weekly_days

# The days of payment that show how often payments come, and the most days after them that can be strays.
_RECENT_DAYS, _MOST_STRAYS = 20, 5
# How unlikely a silence must be to mark strays. In a book that is running off, silences lengthen of themselves.
_UNLIKELY, _UNLIKELY_IN_RUN_OFF = 1e-3, 1e-7
# With less than this to come, a book has run off, and its reserve hardly depends on the date.
_RUN_OFF = 0.1
_GIVE_THE_DATE = "give the date to which the file is complete with --valuation-date"


def lists_payments(cells: pd.DataFrame, keys: list[str]) -> bool:
    """Whether the rows are dated to the day, as single claims and payments are, and are no triangle of weeks."""
    origins, paid = (pd.Series(cells[name].unique()).astype("str") for name in ("origin", "development"))
    if not all(map(is_date, [*origins, *paid])):
        return False
    if weekly_days(origins) and weekly_days(paid) and not cells.duplicated(keys).any():
        return False
    return bool(origins.str[:7].duplicated().any() and paid.str[:7].duplicated().any())


def by_month(payments: pd.DataFrame, lines: list[str], given: date | None) -> tuple[pd.DataFrame, list[str]]:
    """Increments up to the end of the last whole month, since no factor fits a shorter one."""
    months = payments.assign(origin=payments["origin"].str[:7], development=payments["development"].str[:7])
    for row, day in first_of(payments.loc[months["development"] < months["origin"], "development"]):
        raise fault(row, "development", f"{day} is before its origin, {payments['origin'][row]}. Correct it.")
    began, paid = pd.to_datetime(payments["origin"]), pd.to_datetime(payments["development"])
    if given is None:
        _refuse_strays(began, paid)
    valued, reason = _given_date(pd.Timestamp(given)) if given else _date_shown(paid)
    notes = ["The rows are dated to the day, so they are added up by month as increments.", reason]
    later = paid > valued
    if later.all():
        raise Refusal("no_rows", f"{reason} Nothing was paid by then, so there is no triangle to project.")
    if later.any():
        notes.append(
            f"Left out, as paid after that date: {later.sum():,} of the rows, from row {later.idxmax()}, "
            f"adding up to {payments.loc[later, 'value'].sum():,.2f}."
        )
    return _every_month(months[~later], lines, valued), notes


def _refuse_strays(began: pd.Series, paid: pd.Series) -> None:
    """Were payments to come at random at their recent rate, the last few's share of the time would be beta."""
    days = pd.DatetimeIndex(paid.unique()).sort_values()
    chances = {}
    for strays in range(1, min(_MOST_STRAYS, len(days) - 3) + 1):
        recent = days[:-strays][-_RECENT_DAYS - 1 :]
        if recent[-1].to_period("M") < days[-1].to_period("M"):
            share = (recent[-1] - recent[0]) / (days[-1] - recent[0])
            chances[recent[-1]] = betainc(len(recent) - 1, strays, share)
    if not chances:
        return
    before = min(chances, key=chances.__getitem__)
    usual = paid <= before
    # The share of its payments that the newest origin would still have had to come.
    to_come = ((paid - began)[usual] > before - began[usual].max()).mean()
    if to_come > _RUN_OFF and chances[before] < (_UNLIKELY if to_come > 0.5 else _UNLIKELY_IN_RUN_OFF):
        rows = paid[~usual].sort_values(ascending=False)
        others = f" The same goes for row {', '.join(map(str, rows.index[1:6]))}." if len(rows) > 1 else ""
        problem = (
            f"{rows.iloc[0]:%Y-%m-%d} would set the valuation date, though the other payments stop at "
            f"{before:%Y-%m-%d}.{others} Correct it, or {_GIVE_THE_DATE}."
        )
        raise fault(rows.index[0], "development", problem)


def _given_date(given: pd.Timestamp) -> tuple[pd.Timestamp, str]:
    if given.is_month_end:
        return given, f"The valuation date is {given:%Y-%m-%d}, as given."
    valued = given - pd.offsets.MonthEnd()
    return valued, f"The valuation date is {valued:%Y-%m-%d}, the end of the last whole month by {given:%Y-%m-%d}."


def _date_shown(paid: pd.Series) -> tuple[pd.Timestamp, str]:
    """The last month is whole if the silence at its end is no longer than is usual between payments."""
    days = np.unique(paid.to_numpy("datetime64[D]"))
    last = pd.Timestamp(days[-1])
    end = last + pd.offsets.MonthEnd(0)
    week = "1111100" if np.is_busday(days).all() else "1111111"
    recent = days[-3 * _RECENT_DAYS :]
    silences = np.busday_count(recent[:-1] + 1, recent[1:], week)
    if np.busday_count(days[-1] + 1, np.datetime64(end.date()) + 1, week) <= np.quantile(silences, 0.95):
        reason = f"The valuation date is taken to be {end:%Y-%m-%d}, as the last payment is on {last:%Y-%m-%d}."
        return end, f"{reason} If that is wrong, {_GIVE_THE_DATE}."
    valued = last - pd.offsets.MonthEnd()
    return valued, (
        f"The valuation date is {valued:%Y-%m-%d}, the end of the last whole month: payments stop on "
        f"{last:%Y-%m-%d}. If that month is whole too, {_GIVE_THE_DATE}."
    )


def _every_month(months: pd.DataFrame, lines: list[str], valued: pd.Timestamp) -> pd.DataFrame:
    """A month with no payment is an increment of zero, up to the valuation date."""
    calendar = pd.period_range(months["development"].min(), valued, freq="M").strftime("%Y-%m")
    zeros = months[[*lines, "origin"]].drop_duplicates().merge(pd.DataFrame({"development": calendar}), how="cross")
    zeros = zeros[zeros["development"] >= zeros["origin"]].assign(value=0.0)
    cells = pd.concat([months, zeros]).groupby([*lines, "origin", "development"], sort=False)
    return cells["value"].sum(skipna=False).reset_index()
