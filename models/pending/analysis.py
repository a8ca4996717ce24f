"""Which claims were open at the end of each office's window, and which offices' lists of them can be relied on."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from quadrennium.models.analysis import Analysis, Note
from quadrennium.models.delay.distribution import FLEXIBLE
from quadrennium.models.delay.fit import DelayFit, fit_seen
from quadrennium.models.delay.likelihood import Seen
from quadrennium.models.delay.rivals import FEWEST_CLAIMS, objection
from quadrennium.models.delay.sample import DATES, WINDOW_DAYS, days_between, days_from_notification
from quadrennium.models.delay.settings import DelaySettings
from quadrennium.models.pending.lists import OpenList, examine
from quadrennium.models.pending.register import DROPPED, amounts_or_means, latest_rows, with_notification
from quadrennium.models.vocabulary import GROUP

TOPIC = "unsettled claims"
_YEAR = pd.Timedelta(days=365)
# The usual time to settle is that of so many years before the last.
_USUAL_YEARS = 3
# An earlier list of so many claims shows what share is never paid.
_FEWEST_LISTED = 20
_NOT_USED = "The list is not used, and its reserve comes from its settled claims."
_VERDICTS = {
    "partial": "This office's list of open claims looks partial: it is too short for its usual time to settle, or the "
    f"latest months have too few claims even with it. {_NOT_USED} Ask for every claim that was open on the last day.",
    "out_of_date": "This office's list of open claims looks stale: it lacks the claims notified in the last weeks. "
    f"{_NOT_USED} Ask for every claim that was open on the last day.",
    "drawn_up_late": "This office's list of open claims was drawn up after its claims file ends, so it lacks the "
    f"claims paid in between. {_NOT_USED} Send those as the next year's claims file.",
    "not_renewed": "This office's list of open claims is stale: its latest claims file has none, though an earlier one "
    f"has. {_NOT_USED}",
    "lacks_details": "Many of this office's open claims lack their lives' details, or have dates out of order, "
    f"so they cannot be set against exposure. {_NOT_USED} Give them as fully as the paid claims.",
    "too_few_dates": "Too few paid claims have dates of notification to check this office's list of open claims. "
    f"{_NOT_USED}",
}


def analyse_open_claims(claims: pd.DataFrame) -> Analysis:
    """The `open_claims` and `open_claim_lists` marts.

    `claims` are of every status and kind, each with the latest window of its portfolio and the years of its file.
    """
    result = Analysis()
    if not (claims["status"] == "pending").any():
        return result
    claims = claims.astype(dict.fromkeys([*DATES, *WINDOW_DAYS], "datetime64[s]")).reset_index(drop=True)
    claims = claims[claims["window_last_day"] == claims.groupby("office")["window_last_day"].transform("max")]
    listing = claims[claims["status"] == "pending"].groupby("office")["file_last_year"].max()
    claims, heard_of = latest_rows(claims.assign(claim_amount=amounts_or_means))
    counts = pd.crosstab(claims["office"], claims["status"]).reindex(
        columns=["paid", "declined", DROPPED], fill_value=0
    )
    sending = counts[counts["declined"] > 0].sum()
    pooled_fit, lists, open_claims = _time_to_settle(claims), [], []
    for office, list_year in listing.items():
        own, (_, declined, dropped) = with_notification(claims[claims["office"] == office]), counts.loc[str(office)]
        shows_odds = heard_of[str(office)] >= _FEWEST_LISTED
        odds = dropped / heard_of[str(office)] if shows_odds else sending["declined"] / max(sending["paid"], 1)
        last_day, fit = own["window_last_day"].max(), _time_to_settle(own)
        if list_year < own["file_last_year"].max() or not (own["status"] == "pending").any():
            found = OpenList(pd.Series(dtype=float), "not_renewed")
        else:
            found = examine(own[own["status"] != DROPPED], fit or pooled_fit, fit is None, odds)
        open_claims.append(_open_on(own, last_day, found))
        lists.append(_row(str(office), last_day, open_claims[-1], found))
        result.notes += _notes(str(office), found, shows_declined=bool(declined or shows_odds), odds=odds)
    result.marts = {"open_claims": pd.concat(open_claims, ignore_index=True), "open_claim_lists": pd.DataFrame(lists)}
    return result


def _time_to_settle(claims: pd.DataFrame) -> DelayFit | None:
    """From notification to payment. The last year is left out if it can be, since it may hold a backlog."""
    paid = claims.assign(days=days_from_notification(claims))[claims["status"] == "paid"].dropna(subset="days")
    for years_left_out in (1, 0):
        last_day = paid["window_last_day"] - years_left_out * _YEAR
        first_day = np.maximum(paid["window_first_day"], last_day - _USUAL_YEARS * _YEAR)
        kept = paid["settlement_date"].between(first_day, last_day)
        shortest, longest = (days_between(paid["notification_date"], day)[kept] for day in (first_day, last_day))
        days = paid["days"][kept].to_numpy(np.int64)
        seen = Seen(days + 1, np.maximum(shortest, 0) + 1, longest + 1, np.ones(len(days)))
        for model in (FLEXIBLE, "burr") if len(days) >= FEWEST_CLAIMS else ("burr",):
            if not objection(fit := fit_seen(seen, model, DelaySettings())):
                return fit
    return None


def _open_on(claims: pd.DataFrame, day: pd.Timestamp, found: OpenList) -> pd.DataFrame:
    """A claim that a later file shows to have been paid was open too, and leaves no doubt."""
    paid_since = (claims["status"] == "paid") & (claims["settlement_date"] > day) & (found.verdict != "not_renewed")
    claims = claims.assign(chance_paid=found.chance.reindex(claims.index).mask(paid_since, 1.0))
    claims = claims[claims["chance_paid"].notna() & (claims["notified"] <= day) & ~(claims["diagnosis_date"] > day)]
    shown = ["claim_id", "office", "submission_id", "source_row", "policy_id", "claim_type", *GROUP]
    shown += ["status", "days_open", "chance_paid", "claim_amount"]
    return claims.assign(days_open=(day - claims["notified"]).dt.days)[shown]


def _row(office: str, last_day: pd.Timestamp, claims: pd.DataFrame, found: OpenList) -> dict[str, object]:
    row = {"office": office, "last_day": last_day, "verdict": found.verdict, "open_claims": len(claims)}
    row |= {"payable_claims": claims["chance_paid"].sum(), "payable_error": found.paid_error}
    return row | {"usual_claims": found.usual_claims, "stale_claims": found.stale_claims, "growth": found.growth}


def _notes(office: str, found: OpenList, *, shows_declined: bool, odds: float) -> Iterator[Note]:
    if message := _VERDICTS.get(found.verdict):
        yield Note(TOPIC, message, office, "low" if found.verdict == "too_few_dates" else "medium")
        return
    if found.stale_claims:
        message = (
            f"This office's list of open claims looks stale: about {found.stale_claims:,.0f} claims have been open far "
            "longer than its claims take to settle, and are taken never to be paid. Ask whether they are still open."
        )
        yield Note(TOPIC, message, office, "medium")
    if not shows_declined:
        taken = "declined as often as other offices' are" if odds else "paid without exception"
        message = f"This office sends no declined claims, so its open claims are taken to be {taken}."
        yield Note(TOPIC, f"{message} Its reserve may be too high.", office, "medium")
