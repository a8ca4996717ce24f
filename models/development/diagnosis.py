"""One date of diagnosis for every claim, by the three published rules."""

import numpy as np
import pandas as pd

from quadrennium.models.arrays import Floats
from quadrennium.models.dates import Dates, as_dates
from quadrennium.models.delay.model import DelayModel
from quadrennium.models.delay.sample import days_between
from quadrennium.models.delay.windows import is_dated
from quadrennium.models.development.settings import DevelopmentSettings
from quadrennium.models.development.spread import cells_on

# The bands of the CMI's 2005 slides: the months from commencement to settlement at which each starts.
BAND_MONTHS = (0, 3, 6, 12, 24, 36, 48, 60, 72, 84)
CLAIM_TYPES = ("critical_illness", "death")
FEWEST_CLAIMS = 5


def median_days(claims: pd.DataFrame, model: DelayModel) -> Floats:
    """Each claim's median delay: that of a diagnosis one median before its settlement."""
    days = np.zeros(len(claims), dtype=np.int64)
    for _ in ("at settlement", "at diagnosis"):
        dates = np.maximum(as_dates(claims["settlement_date"]) - days, as_dates(claims["commencement_date"]))
        curves, codes = model.classify(cells_on(claims, np.arange(len(claims)), dates, "last")).curves()
        days = np.array([np.searchsorted(curve.settled(), 0.5) for curve in curves], dtype=np.int64)[codes]
    return days.astype(float)


def estimate_dates(claims: pd.DataFrame, model: DelayModel, settings: DevelopmentSettings) -> pd.DataFrame:
    """The `claim_dates` mart. An estimate is never before commencement, and is null with nothing to go on."""
    undated = claims["diagnosis_date"].isna()
    start, days = claims["settlement_date"], pd.Series(np.nan, claims.index)
    if settings.missing_diagnosis == "median":
        if model:
            days[undated] = median_days(claims[undated], model)
    elif settings.missing_diagnosis == "fixed":
        # The Irish report, 3.5.3: from settlement, or else notification, or else admission.
        unsettled = claims["settlement_date_source"] != "actual"
        notified = unsettled & claims["notification_date"].notna()
        start = start.mask(unsettled, claims["notification_date"].fillna(claims["admission_date"]).fillna(start))
        days[:] = np.where(notified, settings.notification_days, settings.settlement_days)
    else:
        days[:] = delays_by_duration(claims)["delay_days"].to_numpy(float, na_value=np.nan)[_cell(claims)]
    estimate: Dates = np.maximum(
        as_dates(start - pd.to_timedelta(days, unit="D")), as_dates(claims["commencement_date"])
    )
    return pd.DataFrame(
        {
            "claim_id": claims["claim_id"],
            "diagnosis_date": claims["diagnosis_date"].mask(undated, pd.Series(estimate, claims.index)),
            "diagnosis_date_source": np.where(undated, settings.missing_diagnosis, "actual"),
        }
    )


def delays_by_duration(claims: pd.DataFrame) -> pd.DataFrame:
    """The mean delay of deaths and of other claims, by time from commencement to settlement.

    A cell with few dated claims takes the mean of both kinds of claim in its band, or failing that of all claims.
    """
    dated = claims[is_dated(claims, "ibns")]
    shape, cell = (len(CLAIM_TYPES), len(BAND_MONTHS)), _cell(dated)
    days = days_between(dated["diagnosis_date"], dated["settlement_date"])
    counts, totals = (np.bincount(cell, weight, shape[0] * shape[1]).reshape(shape) for weight in (None, days))
    means: Floats = np.full(shape, np.nan)
    for count, total in ((counts.sum(), totals.sum()), (counts.sum(axis=0), totals.sum(axis=0)), (counts, totals)):
        means = np.where(count >= FEWEST_CLAIMS, total / np.maximum(count, 1), means)
    return pd.DataFrame(
        {
            "claim_type": np.repeat(CLAIM_TYPES, shape[1]),
            "from_months": np.tile(BAND_MONTHS, shape[0]),
            "claims": counts.ravel(),
            "delay_days": pd.array(np.rint(means.ravel()), dtype="Int64"),
        }
    )


def _cell(claims: pd.DataFrame) -> np.ndarray:
    start, end = claims["commencement_date"], claims["settlement_date"]
    months = 12 * (end.dt.year - start.dt.year) + end.dt.month - start.dt.month - (end.dt.day < start.dt.day)
    bands = np.searchsorted(BAND_MONTHS[1:], months, side="right")
    return np.asarray(bands + len(BAND_MONTHS) * (claims["cause"] == "death").to_numpy())
