"""The light annual review of section 10.1 of the Irish report: notified claims, delays and persistency."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from quadrennium.models.arrays import Floats, divide
from quadrennium.models.delay.distribution import DAYS_A_YEAR
from quadrennium.models.errors import NotEnoughData
from quadrennium.models.results.intervals import ratio_with_limits
from quadrennium.models.results.totals import LEVEL, in_order, total, total_by_factor
from quadrennium.models.vocabulary import ALL, GROUP

_OFFICE_YEAR = ["office", "year"]
_FACTORS = (ALL, "office")
# Nearly all notified claims are settled within this many further calendar years.
_YEARS_TO_SETTLE = 2


def annual_review(
    notified: pd.DataFrame,
    cells: pd.DataFrame,
    confidence: float,
    variance_ratio: float = 1.0,
    listing: Mapping[str, float] | None = None,
) -> pd.DataFrame:
    """Claims with no date of notification cannot be counted, so expected claims are cut in the same proportion.

    `listing` has the offices whose open claims are among those notified, with the yearly growth of their claims.
    """
    keys, listing = [*_OFFICE_YEAR, *GROUP], listing or {}
    rows = total(cells, keys, ["expected_diagnosed"]).merge(total(notified, keys, ["notified"]), how="left")
    notified = notified.assign(
        dated=notified["settled_with_notification"] + notified.get("open_with_notification", 0),
        claims=notified["settled"] + notified.get("still_open", 0),
    )
    dated = np.full(len(rows), np.nan)
    # A year in which an office settled nothing takes the share of its other years.
    for within in (_OFFICE_YEAR, ["office"]):
        counts = rows[within].merge(total(notified, within, ["dated", "claims"]), how="left")
        dated = np.where(np.isnan(dated), divide(counts["dated"], counts["claims"]), dated)
    if not (dated > 0).any():
        raise NotEnoughData("There is no review of notified claims: no claim gives a `notification_date`.")
    observed = pd.MultiIndex.from_frame(rows[_OFFICE_YEAR])
    later = [
        pd.MultiIndex.from_arrays([rows["office"], rows["year"] + ahead]).isin(observed)
        for ahead in range(1, _YEARS_TO_SETTLE + 1)
    ]
    rows = rows.assign(
        notified=rows["notified"].astype(float).fillna(0.0),
        # An office that has settled nothing has left no date out.
        expected_notified=rows["expected_diagnosed"]
        * np.nan_to_num(dated, nan=1.0)
        * _lagging(rows, notified, listing),
        open_rows=~np.all(later, axis=0) & ~rows["office"].isin(listing),
    )[dated != 0]

    values, keys = ["notified", "expected_notified", "open_rows"], [*GROUP, *LEVEL, "year"]
    sums = in_order(total(total_by_factor(rows, [*GROUP, "year"], _FACTORS, values), keys, values, GROUP), keys)
    claims, expected = sums["notified"], sums["expected_notified"]
    ratio, lower, upper = ratio_with_limits(claims, expected, variance_ratio * claims, variance_ratio, confidence)
    return sums.drop(columns="open_rows").assign(
        notified_over_expected=ratio,
        lower=lower,
        upper=upper,
        is_provisional=sums["open_rows"] > 0,
    )


def _lagging(rows: pd.DataFrame, notified: pd.DataFrame, listing: Mapping[str, float]) -> Floats:
    """The claims notified in a year were diagnosed a little earlier, when the book was smaller."""
    days = total(notified, ["office"], ["notification_delay_days", "with_notification_delay"]).set_index("office")
    years = days["notification_delay_days"] / days["with_notification_delay"] / DAYS_A_YEAR
    lags = ((1 + pd.Series(listing, dtype=float)) ** -years).dropna()
    return np.asarray(rows["office"].map(lags).astype(float).fillna(1))


def annual_indicators(notified: pd.DataFrame, off_rates: pd.DataFrame, first_year: int, last_year: int) -> pd.DataFrame:
    delays = {"notification_delay_days": "with_notification_delay", "settlement_delay_days": "settled_with_delay"}
    values = ["settled", *(name for pair in delays.items() for name in pair[::-1]), "in_force", "offs"]
    rows = pd.concat([frame for frame in (notified, off_rates) if not frame.empty], ignore_index=True)
    rows = rows.reindex(columns=[*_OFFICE_YEAR, *values])[rows["year"].between(first_year, last_year)]
    keys = [*LEVEL, "year"]
    sums = in_order(total_by_factor(rows, ["year"], _FACTORS, values), keys)
    means = {days: divide(sums[days], sums[claims]) for days, claims in delays.items()}
    return sums[[*keys, *values[:-2]]].assign(**means, off_rate=divide(sums["offs"], sums["in_force"]))
