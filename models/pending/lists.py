"""One office's list of open claims: what each is worth, and whether the list is all that it should be."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import pdtr

from quadrennium.models.arrays import Floats, Ints
from quadrennium.models.dates import as_dates, new_year
from quadrennium.models.delay.distribution import DAYS_A_YEAR
from quadrennium.models.delay.fit import DelayFit
from quadrennium.models.pending.chance import DAYS, Declined, outlook, still_open
from quadrennium.models.pending.pace import by_month, fall_in, pace, settled_by_month

# A list is long or short if it is out by this ratio and by so many standard errors.
LONG_RATIO, LONG_ERRORS = 1.25, 3.3
SHORT_RATIO, SHORT_ERRORS = 0.85, 2.5
# Of the open claims expected, where the office's time to settle is taken from other offices.
BORROWED_ERROR = 0.35
# Of the claims to be paid, where the office sends no declined claims to show their chance.
UNSHOWN_ERROR = 0.08
# A list is out of date if so many open claims should have been notified since its latest.
MISSING_CLAIMS = 7
# It is partial if none is as old as this, though so many should be, and this share of its length.
YOUNG_LIST_DAYS, OLDER_SHARE = 370, 0.05
# It was drawn up late if this many of its claims, and this share, were notified after its file's last year.
LATE_CLAIMS, LATE_SHARE = 3, 0.02
# It is of no use if so many of its claims, and this much more of them than of the paid ones, lack their lives.
LACKING_CLAIMS, LACKING_SHARE = 5, 0.1
GOOD = ("complete", "backlog")


@dataclass(frozen=True, eq=False)
class OpenList:
    """`chance` is of being paid, for each pending claim. The rest are columns of the `open_claim_lists` mart."""

    chance: pd.Series
    verdict: str
    usual_claims: float = math.nan
    stale_claims: float = 0.0
    paid_error: float = 0.0
    growth: float = math.nan


class Flow:
    """An office's claims by the days since they were notified, as at the last day that its files tell of."""

    def __init__(self, claims: pd.DataFrame) -> None:
        self.claims, self.status = claims, claims["status"].to_numpy()
        first_day, self.last_day = claims["window_first_day"].max(), claims["window_last_day"].max()
        self.end_of_files = pd.Timestamp(claims["file_last_year"].max(), 12, 31)
        latest = pd.concat([claims["notified"], claims["settlement_date"][self.status == "paid"]]).max()
        self.today = min(max(latest, self.last_day), max(self.end_of_files, self.last_day))
        self.days_ago: Ints = (self.today - claims["notified"]).dt.days.clip(0, DAYS[-1]).to_numpy(np.int64)
        self.since_last_day, self.observed = ((self.today - day).days for day in (self.last_day, first_day))
        self.pending = self.by_day(self.status == "pending")
        is_notified = np.isin(self.status, ("paid", "pending"))
        self.months = by_month(self.days_ago[is_notified] - self.since_last_day, (self.last_day - first_day).days)
        trend = pace(self.months, 0)
        self.growth = trend.growth if trend else 0.0
        self.paid = self._extended(self.by_day(self.status == "paid"))

    def by_day(self, weights: np.ndarray) -> Floats:
        return np.asarray(np.bincount(self.days_ago, weights, len(DAYS)), dtype=float)

    def _extended(self, paid: Floats) -> Floats:
        """Before the window only the slow claims are seen, so the flow of its first year is run back."""
        trend = np.exp(-max(self.growth, 0) * DAYS / DAYS_A_YEAR)
        first_year = slice(max(self.observed - 364, 0), self.observed + 1)
        level = (paid + self.pending)[first_year].sum() / max(trend[first_year].sum(), 1e-300)
        return np.where(self.observed < DAYS, level * trend, paid)

    def declined(self) -> Declined | None:
        """An office may have begun to send declined claims only lately."""
        is_declined = self.status == "declined"
        if not is_declined.any():
            return None
        began = new_year(self.claims["file_first_year"][is_declined].min())
        span = min(self.observed, int((as_dates(self.today) - began).astype(np.int64)))
        counted = is_declined & (self.days_ago <= span)
        taken = (self.claims["settlement_date"] - self.claims["notification_date"]).dt.days
        taken = taken.where((self.claims["settlement_date_source"] == "actual") & (taken >= 0))
        decided = (self.status == "paid").sum() / max((self.status == "paid").sum() + is_declined.sum(), 1)
        payable = (self.paid + decided * self.pending) * (span >= DAYS)
        dated = counted & self.claims[["diagnosis_date", "notification_date"]].notna().any(axis=1).to_numpy()
        found = Declined(int(counted.sum()), payable, self.days_ago[dated], taken.to_numpy(float)[dated])
        return found if found.claims else None


def examine(claims: pd.DataFrame, fit: DelayFit | None, is_borrowed: bool, declined_odds: float) -> OpenList:
    """`fit` is of the days from notification to payment. `declined_odds` serve if no declined claims are sent."""
    flow = Flow(claims)
    pending, declined = claims.index[flow.status == "pending"], int((flow.status == "declined").sum())
    if fit is None:
        # One notional paid claim stops a few declined ones from making the open claims worthless.
        odds = declined / ((flow.status == "paid").sum() + 1) if declined else declined_odds
        return OpenList(pd.Series(1 / (1 + odds), pending), "too_few_dates")
    delay = fit.distribution()
    found = outlook(delay, flow.paid, flow.pending, flow.declined() or declined_odds, flow.observed)

    # As at the window's last day, when the claims that have been paid since were open too.
    payable = (flow.paid + flow.pending * found.paid)[flow.since_last_day :]
    paid_since = (flow.status == "paid") & (claims["settlement_date"] > flow.last_day).to_numpy()
    listed = (flow.pending * found.paid + flow.by_day(paid_since))[flow.since_last_day :].sum()
    usual = float(payable @ still_open(delay)[: len(payable)])
    error = fit.error(lambda curve: payable @ still_open(curve)[: len(payable)])
    error = math.hypot(error, BORROWED_ERROR * usual * is_borrowed)
    chance = pd.Series(found.paid[flow.days_ago[flow.status == "pending"]], pending)
    paid_error = math.hypot(found.error, 0 if declined else UNSHOWN_ERROR * chance.sum())
    verdict = _incomplete(claims) or _misdated(flow, still_open(delay)) or _by_length(flow, listed, usual, error)
    return OpenList(chance, verdict, usual, float(flow.pending @ found.stale), paid_error, math.expm1(flow.growth))


def _incomplete(claims: pd.DataFrame) -> str | None:
    lacking = claims.groupby("status")["lacks_details"].agg(["sum", "mean"]).reindex(["pending", "paid"], fill_value=0)
    is_worse = lacking["mean"]["pending"] > lacking["mean"]["paid"] + LACKING_SHARE
    return "lacks_details" if is_worse and lacking["sum"]["pending"] >= LACKING_CLAIMS else None


def _misdated(flow: Flow, waiting: Floats) -> str | None:
    """A list must be drawn up on the day that the files end, and go back as far as its claims do."""
    notified = flow.claims["notification_date"][flow.status == "pending"]
    if (notified > flow.end_of_files).sum() >= max(LATE_CLAIMS, LATE_SHARE * len(notified)):
        return "drawn_up_late"
    if notified.isna().mean() > 0.5:
        return None
    gap = max((flow.today - notified.max()).days, 0)
    daily = (flow.paid + flow.pending)[gap : gap + 365].mean()
    # A fortnight allows for holidays.
    if daily * waiting[14:gap].sum() > MISSING_CLAIMS:
        return "out_of_date"
    # Such as a list of only the claims notified in its file's year.
    oldest = int(flow.days_ago[flow.status == "pending"].max())
    older = flow.paid[oldest:] @ waiting[oldest:]
    return "partial" if oldest < YOUNG_LIST_DAYS and older > max(MISSING_CLAIMS, OLDER_SHARE * len(notified)) else None


def _by_length(flow: Flow, listed: float, usual: float, error: float) -> str:
    # In a backlog, part of a list can be as long as a usual one. The claims notified then show what is missing.
    if fall_in(flow.months):
        return "partial"
    if listed > LONG_RATIO * usual > 0:
        is_clear = math.log(listed / usual) > LONG_ERRORS * math.sqrt(1 / listed + (error / usual) ** 2)
        if is_clear or fall_in(settled_by_month(flow.claims[flow.status == "paid"])):
            return "backlog"
    is_short = listed < SHORT_RATIO * usual and usual - listed > SHORT_ERRORS * math.sqrt(usual + error**2)
    # However unsure the number expected, a handful of rows is no list.
    if not (is_short or pdtr(listed, usual / 3) < 0.01):
        return "complete"
    # If claims are merely being paid sooner, as many are notified as ever.
    latest = pace(flow.months, 6)
    is_faster = latest and latest.shortfall + 2 * latest.error < (usual - listed) / 2
    return "complete" if is_faster else "partial"
