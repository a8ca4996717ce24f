"""Offices that list their open claims know all that has been reported, so only the unreported need be estimated.

That is the same task as estimating the unsettled, with notification in the place of settlement. So these claims go
through the same delay model and chain ladder, dated as if each had been settled when it was notified.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from quadrennium.models.dates import anniversary, as_dates
from quadrennium.models.delay.analysis import choose_model
from quadrennium.models.delay.model import DelayModel
from quadrennium.models.delay.sample import build_sample, days_from_notification
from quadrennium.models.delay.settings import DelaySettings
from quadrennium.models.delay.subsets import fit_subset, flexible_rival
from quadrennium.models.delay.windows import BACKLOG, find_periods
from quadrennium.models.development.pooled import Pooled
from quadrennium.models.vocabulary import ALL

_DAY = pd.Timedelta(days=1)
# Open claims that are dated less than this share as often as settled ones cannot stand for the rest.
_LEAST_DATING = 0.5
_FEWEST_OPEN = 20


@dataclass(frozen=True, eq=False)
class Notification:
    """The delay from diagnosis to notification, and its chain ladder."""

    model: DelayModel
    pooled: Pooled


def as_notified(claims: pd.DataFrame) -> pd.DataFrame:
    """With the day of notification for that of settlement. An open claim's estimated day is already there."""
    given = claims["notification_date"].where(claims["notification_date"] <= claims["settlement_date"])
    usual = pd.Timedelta(days=round(np.nan_to_num(days_from_notification(claims[~claims["is_open"]]).dropna().mean())))
    guess = claims["settlement_date"].where(claims["is_open"], claims["settlement_date"] - usual)
    # A claim may be notified before its diagnosis is confirmed (CMI Working Paper 33, 3.11).
    day = pd.concat([given.fillna(guess), claims["diagnosis_date"], claims["commencement_date"]], axis=1).max(axis=1)
    return claims.drop(columns=BACKLOG, errors="ignore").assign(
        settlement_date=day.astype("datetime64[s]"),
        settlement_date_source=np.where(given.notna(), "actual", "estimated"),
        year=day.dt.year.astype("int64"),
        notification_date=pd.Series(pd.NaT, claims.index, "datetime64[s]"),
    )


def fit_notification(claims: pd.DataFrame, delay: Mapping[str, pd.DataFrame]) -> Notification | None:
    """From the settled and open claims of the offices that list them. `delay` is the marts of the delay to settle."""
    settings = DelaySettings()
    notified = _evenly_dated(as_notified(claims))
    notified = notified[notified["settlement_date"].between(notified["window_first_day"], notified["window_last_day"])]
    if len(notified) < settings.min_claims:
        return None
    periods = find_periods(notified, settings)
    # The fit ignores delays of 0 days, which are usual here, so each is given a day more.
    sample = build_sample(notified.assign(diagnosis_date=notified["diagnosis_date"] - _DAY), periods, settings)
    sample["weight"] *= sample["stands_for"]
    central = sample[sample["usable"] & sample["central"]]
    usual = fit_subset(ALL, central, settings.family, settings)
    choice, model = choose_model(sample, [usual, flexible_rival(usual, central, settings)], settings)
    if not choice.used:
        return None
    marts = {"observation_periods": periods, "delay_basis": choice.basis()} | model.result.marts
    marts["undated_delays"] = delay.get("undated_delays", pd.DataFrame())
    return Notification(DelayModel(marts), Pooled(notified, marts))


def _evenly_dated(claims: pd.DataFrame) -> pd.DataFrame:
    """Open claims often lack a date of diagnosis. Those that have one stand for the rest, or the last year is left out.

    Otherwise the latest notifications would seem to be few, and so the delay to be short.
    """
    is_dated = claims["diagnosis_date"].notna() & (claims["settlement_date_source"] == "actual")
    of_open, of_settled = (
        is_dated.where(kind).astype(float).groupby(claims["office"]) for kind in (claims["is_open"], ~claims["is_open"])
    )
    dating = (of_open.transform("mean") / of_settled.transform("mean")).where(
        of_open.transform("count") >= _FEWEST_OPEN, 1
    )
    is_thin = dating < _LEAST_DATING
    last_day = as_dates(claims["window_last_day"])
    year_before = anniversary(last_day, claims["window_last_year"].to_numpy() - 1)
    return claims.assign(
        stands_for=claims["stands_for"]
        * claims["chance_paid"]
        / dating.where(claims["is_open"] & ~is_thin, 1).fillna(1),
        window_last_day=np.where(is_thin, year_before, last_day).astype("datetime64[s]"),
        window_last_year=claims["window_last_year"] - is_thin,
    )[claims["chance_paid"] > 0]
