"""All that is owed at the end of each office's latest window: on any life, of any kind, whenever diagnosed."""

import calendar
import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from quadrennium.models.arrays import Floats, divide
from quadrennium.models.dates import as_dates, new_year
from quadrennium.models.delay.distribution import DAYS_A_YEAR
from quadrennium.models.delay.model import DelayModel
from quadrennium.models.delay.sample import WINDOW_DAYS
from quadrennium.models.development.pooled import Pooled
from quadrennium.models.development.reported import Notification
from quadrennium.models.pending.register import amounts_or_means

KEYS = ["office", "year", "claim_type", "rated", "benefit_type", "product_type"]
OWED = [f"{part}_{measure}" for part in ("reported", "unreported") for measure in ("claims", "amount")]
# A few claims from long before a short window would otherwise stand for any number.
_MOST_TO_COME = 10.0


@dataclass(frozen=True, eq=False)
class Delays:
    """To settlement, and to notification for the offices whose lists of open claims are used."""

    model: DelayModel
    pooled: Pooled | None
    notification: Notification | None

    def to_come(self, cohort: pd.Series) -> float:
        """For each claim settled or notified in a window, of those diagnosed in a year on one side of its first day."""
        first_day, last_day = (as_dates(cohort[name]) for name in WINDOW_DAYS)
        days = new_year(cohort["year"]) + np.arange(365 + calendar.isleap(cohort["year"]))
        days = days[(days <= last_day) & ((days >= first_day) == cohort["in_window"])]
        known = self.notification if self.notification and cohort["is_listed"] else self
        if not known.model:
            return math.nan
        growth = known.pooled.growth if known.pooled else 0.0
        curve = known.model.curve(cohort["office"], "accelerated", "male", year=cohort["year"], age=45, duration=2)
        weights, waiting = np.exp(growth * np.arange(len(days)) / DAYS_A_YEAR), 1 - np.append(0, curve.settled())
        at_start, at_end = (
            weights @ waiting.take((day - days).astype(np.int64) + 1, mode="clip") for day in (first_day - 1, last_day)
        )
        return float(np.minimum(at_end / max(at_start - at_end, 1e-12), _MOST_TO_COME))


def other_diagnoses(claims: pd.DataFrame, model: DelayModel) -> pd.DataFrame:
    """Claims that are in no result are placed at one date, as only their year matters."""
    usual = model.curve("", "accelerated", "male", year=0, age=45, duration=2).settled() if model else np.ones(1)
    guess = claims["settlement_date"] - pd.Timedelta(days=int(np.searchsorted(usual, 0.5)))
    day = claims["diagnosis_date"].fillna(pd.concat([guess, claims["notification_date"]], axis=1).min(axis=1))
    day = day.clip(upper=claims["window_last_day"])
    return claims.assign(year=day.dt.year, in_window=day >= claims["window_first_day"], share=claims["chance_paid"])


def liability(diagnoses: pd.DataFrame, delays: Delays) -> pd.DataFrame:
    """The `claims_owed` mart. `diagnoses` are the `share` of each claim, paid or to be paid, in a year of diagnosis.

    Those in the results bring their own `to_ultimate` and `to_ultimate_amount`, so the two agree.
    """
    rows = diagnoses.reset_index(drop=True)
    cohort = ["office", "year", "in_window", "is_listed", *WINDOW_DAYS]
    lacking = rows[rows["to_ultimate"].isna() | ~rows["in_window"]]
    for members in lacking.groupby(cohort).groups.values():
        rows.loc[members, ["to_ultimate", "to_ultimate_amount"]] = 1 + delays.to_come(rows.loc[members[0]])
    was_known = rows["is_listed"] & (rows["notification_date"] < rows["window_first_day"]) & ~rows["in_window"]
    rows.loc[was_known, ["to_ultimate", "to_ultimate_amount"]] = 1

    # Without a good list, the open claims are part of what the settled ones lead one to expect.
    counts = rows["share"] * (rows["is_listed"] | ~rows["is_open"])
    listed, to_come = rows["share"] * rows["is_open"], counts * (rows["to_ultimate"] - 1)
    unreported = to_come * np.where(rows["is_listed"], 1, _unreported_share(rows, delays.pooled))
    of_listed, of_all, of_unreported = (
        part.groupby(rows["office"]).transform("sum") for part in (listed, to_come, unreported)
    )
    unlisted = np.where(rows["is_listed"], of_all, np.maximum(of_all - of_listed, 0))
    unreported_left = np.minimum(of_unreported, unlisted)
    reported = (to_come - unreported) * np.nan_to_num(divide(unlisted - unreported_left, of_all - of_unreported))
    unreported *= np.nan_to_num(divide(unreported_left, of_unreported))

    amount = amounts_or_means(rows)
    by_amount = amount * np.nan_to_num(divide(rows["to_ultimate_amount"] - 1, rows["to_ultimate"] - 1), nan=1.0)
    reported = reported.mask(rows["is_open"] | rows["is_listed"], 0)
    owed = listed + reported, listed * amount + reported * by_amount, unreported, unreported * by_amount
    frame = rows[[*KEYS, "is_listed"]].assign(**dict(zip(OWED, owed, strict=True)))
    sums = frame.groupby([*KEYS, "is_listed"], as_index=False).sum(min_count=1)
    sums = sums[(sums[["reported_claims", "unreported_claims"]] != 0).any(axis=1)]
    # An office's portfolios may end on different days, and only those that end last have a list.
    totals = sums.groupby(KEYS)
    return totals[OWED].sum(min_count=1).assign(from_open_claims=totals["is_listed"].any()).reset_index()


def _unreported_share(rows: pd.DataFrame, pooled: Pooled | None) -> Floats:
    """Of the unsettled claims. With no dates of notification, none is known to have been reported."""
    if not pooled or ("ibnr", "lives") not in pooled.patterns:
        return np.ones(len(rows))
    return pooled.unreported_share("lives", (rows["window_last_day"].dt.year - rows["year"]).to_numpy()).clip(0, 1)
