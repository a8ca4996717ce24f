"""When a life's cover ends: from its exit date, its status and that status's date, and its expiry date or term."""

from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from quadrennium.expectations.contract import LONGEST_TERM
from quadrennium.expectations.reading.exit_reasons import IN_FORCE, Meaning, is_claim, meaning_of
from quadrennium.expectations.rows.typed import Rows, first_given
from quadrennium.expectations.settings import Layout
from quadrennium.models.arrays import Flags
from quadrennium.models.dates import Dates, anniversary, as_dates, new_year, year_of

# A policy that is "cancelled" later than this has been on risk, and has lapsed.
COOLING_OFF_DAYS = 90
_NO_DATE = np.datetime64("NaT", "D")


def with_expiry(rows: Rows) -> Rows:
    """A term ends the day before its anniversary. A life in a census after that is left out."""
    if rows.columns.keys().isdisjoint({"expiry_date", "term"}):
        return rows
    began, term = rows.dates("commencement_date"), rows.numbers("term")
    has_term = (term > 0) & (term <= LONGEST_TERM) & ~np.isnat(began)
    start, (part, whole) = began[has_term], np.modf(term[has_term])
    by_term = np.full(len(rows), _NO_DATE)
    by_term[has_term] = anniversary(start, year_of(start) + whole.astype(int)) + np.rint(365 * part).astype(int) - 1
    given = rows.dates("expiry_date")
    expiry = np.where(given >= began, given, by_term)
    rows = rows.with_values(
        {
            "expiry_date": expiry,
            "_days_to_expiry": _days(began, given),
            "_days_between_expiry_and_term": np.abs(_days(given, by_term)),
        }
    )
    if rows.slot.kind == "inforce":
        return _left_out(rows, expiry < new_year(rows.slot.first_year), "expired")
    return rows


def with_exits(rows: Rows, layout: Layout, last_day: date) -> Rows:
    """`last_day` is the last that the file tells of."""
    if rows.columns.keys().isdisjoint({"exit_reason", "expiry_date"}):
        return rows
    statuses = _Statuses(rows, layout)
    began, status_date = rows.dates("commencement_date"), rows.dates("status_date")
    has_left = statuses.mean("left", "cancelled", "never_on_risk")
    exit_date = np.where(has_left, first_given(rows, "exit_date", "status_date"), rows.dates("exit_date"))
    is_late = exit_date > began + COOLING_OFF_DAYS
    is_cancelled = statuses.mean("never_on_risk") | (statuses.mean("cancelled") & ~is_late)

    expiry = rows.dates("expiry_date")
    expires = (expiry <= as_dates(last_day)) & ~(exit_date < expiry)
    had_expired = first_given(rows, "entry_date", "commencement_date") > expiry
    exit_date = np.where(is_cancelled | had_expired, _NO_DATE, np.where(expires, expiry, exit_date))

    reasons = rows.texts("exit_reason")
    values = {"exit_date": exit_date}
    if "exit_reason" in rows.columns:
        # A claim may be paid after expiry, and is still the reason.
        is_expired = expires & ~statuses.are_claims() & ~(has_left & (status_date == expiry))
        is_expired &= ~(has_left & (rows.dates("exit_date") == expiry))
        values["exit_reason"] = pc.if_else(
            is_expired, "expired", pc.if_else(statuses.mean(IN_FORCE), IN_FORCE, reasons)
        )
    is_unclear = statuses.mean(None) & ~np.isnat(status_date) & rows.blank("exit_date")
    # A file that has exit dates does not rest on its statuses.
    unclear = "_unclear_status_beside_exits" if "exit_date" in rows.columns else "_unclear_status"
    measures = {
        unclear: pc.if_else(is_unclear, reasons, None),
        "_has_date_without_status": rows.blank("exit_reason") & rows.blank("exit_date") & (status_date > began),
        "_late_cancellation": pc.if_else(statuses.mean("cancelled") & is_late, reasons, None),
        "_reason_for_undated_exit": pc.if_else(
            statuses.mean("left") & np.isnat(exit_date) & ~had_expired, reasons, None
        ),
        "_days_from_status_to_exit": np.where(has_left, _days(status_date, exit_date), np.nan),
    }
    rows = rows.with_values(values | measures)
    return _left_out(_left_out(rows, had_expired, "expired"), is_cancelled, "cancelled")


class _Statuses:
    def __init__(self, rows: Rows, layout: Layout) -> None:
        self._rows = rows
        # The user who gives a code any meaning but in force says that it is an exit.
        coded = layout.codes.get("exit_reason", {}).values()
        reasons: list[str] = rows.texts("exit_reason").unique().drop_null().to_pylist()
        self._meanings = {reason: meaning_of(reason) or ("left" if reason in coded else None) for reason in reasons}

    def mean(self, *wanted: Meaning | None) -> Flags:
        return self._rows.has("exit_reason", *(reason for reason, it in self._meanings.items() if it in wanted))

    def are_claims(self) -> Flags:
        return self._rows.has("exit_reason", *filter(is_claim, self._meanings))


def _left_out(rows: Rows, chosen: Flags, reason: str) -> Rows:
    return (
        rows.with_values({"left_out_as": pc.if_else(chosen, reason, rows.texts("left_out_as"))})
        if chosen.any()
        else rows
    )


def _days(earlier: Dates, later: Dates) -> pa.Array:
    return pa.array((later - earlier) / np.timedelta64(1, "D"), from_pandas=True)
