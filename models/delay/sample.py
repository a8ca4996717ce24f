"""The claims to which the delay is fitted (CMI Working Paper 33, section 4)."""

from typing import Any

import numpy as np
import pandas as pd

from quadrennium.models.arrays import Ints
from quadrennium.models.dates import as_dates, new_year
from quadrennium.models.delay.settings import DelaySettings
from quadrennium.models.delay.windows import BACKLOG, in_backlog, is_dated, periods_of
from quadrennium.models.errors import QuadError

# The order of Table 4.3, and then the tail, which the fitted curve is not used for.
EXCLUSIONS = ("missing_dates", "other_benefit_type", "same_day", "duplicate", "thinly_dated", "in_tail")
FITTED = "fitted"
SAME_CLAIM = ["office", "sex", "date_of_birth", "diagnosis_date", "settlement_date", "cause"]
WINDOW_DAYS = ["window_first_day", "window_last_day"]
DATES = ["diagnosis_date", "notification_date", "admission_date", "settlement_date"]


def checked(claims: pd.DataFrame) -> pd.DataFrame:
    """Settled claims with their dates and years typed, and a fresh index. Windows default to whole years."""
    dates = ["date_of_birth", "commencement_date", *DATES]
    years = ["year", "window_first_year", "window_last_year"]
    needed = ["claim_id", "office", "portfolio", "benefit_type", "sex", "smoker", "cause", "settlement_date_source"]
    if absent := [name for name in [*needed, *dates, *years] if name not in claims]:
        raise QuadError(f"The claims have no column {', '.join(absent)}. Take them from the `claims` mart.")
    claims = claims.reset_index(drop=True).astype(dict.fromkeys(dates, "datetime64[s]") | dict.fromkeys(years, "int64"))
    if "diagnosis_date_source" in claims:
        # The `claims` mart holds our estimates, which must not come back as data.
        claims["diagnosis_date"] = claims["diagnosis_date"].where(claims["diagnosis_date_source"] == "actual")
    whole_years = new_year(claims["window_first_year"]), new_year(claims["window_last_year"] + 1) - 1
    for name, default in zip(WINDOW_DAYS, whole_years, strict=True):
        claims[name] = pd.Series(claims.get(name, default)).astype("datetime64[s]")
    outside = ~claims["year"].between(claims["window_first_year"], claims["window_last_year"])
    if outside.any():
        raise QuadError(
            f"Claim {claims['claim_id'][outside].iloc[0]} was settled outside its window. "
            "Leave out the claims of incomplete years."
        )
    return claims


def days_between(start: Any, end: Any) -> Ints:
    return np.asarray((as_dates(end) - as_dates(start)).astype(np.int64))


def days_from_notification(claims: pd.DataFrame) -> pd.Series:
    """To settlement, where both dates are actual and in order."""
    days = (claims["settlement_date"] - claims["notification_date"]).dt.days
    return days.where((claims["settlement_date_source"] == "actual") & (days >= 0))


def within(sample: pd.DataFrame, first_year: Any, last_year: Any) -> pd.DataFrame:
    """The sample with the shortest and longest delays that could have been seen in those years of settlement."""
    first_day = np.maximum(new_year(first_year), as_dates(sample["window_first_day"]))
    last_day = np.minimum(new_year(np.asarray(last_year) + 1) - 1, as_dates(sample["window_last_day"]))
    return sample.assign(
        # Same-day claims are dropped, so no delay under a day can be seen.
        shortest_days=np.maximum(days_between(sample["diagnosis_date"], first_day), 1),
        longest_days=days_between(sample["diagnosis_date"], last_day),
    )


def build_sample(claims: pd.DataFrame, periods: pd.DataFrame, settings: DelaySettings) -> pd.DataFrame:
    """Every claim with its `step` in the waterfall, whether it is `usable` in a fit, and the limits of its delay.

    Claims of other benefit types are usable, in the fits by benefit type.
    """
    sample = claims.join(periods_of(claims, periods, "ibns"))
    dated = is_dated(claims, "ibns")
    sample["delay_days"] = (claims["settlement_date"] - claims["diagnosis_date"]).dt.days.where(dated)
    same_day = sample["delay_days"] == 0
    thin = sample["weight"].isna()
    # The latest policy stands for a life's claims (4.11). An accelerated one comes first, as only those may be fitted.
    ranked = sample[dated].assign(accelerated=sample["benefit_type"] == "accelerated", usable=~thin)
    order = [name for name in ("accelerated", "usable", "commencement_date", "sum_assured") if name in ranked]
    repeats = ranked.sort_values([*order, "claim_id"]).duplicated(SAME_CLAIM, keep="last")
    duplicate = repeats.reindex(sample.index, fill_value=False)
    sample["usable"] = dated & ~same_day & ~duplicate & ~thin

    accelerated = sample["benefit_type"] == "accelerated"
    alone = (sample["usable"] & accelerated).sum() >= max(2 * settings.min_claims, sample["usable"].sum() / 2)
    sample["central"] = accelerated | (not alone)
    in_tail = sample["delay_days"] >= settings.line_from_day
    sample["step"] = np.select([~dated, ~sample["central"], same_day, duplicate, thin, in_tail], EXCLUSIONS, FITTED)
    sample.loc[(sample["step"] == "thinly_dated") & in_backlog(claims), "step"] = BACKLOG
    usable = sample[sample["usable"]]
    limits = within(usable, usable["period_first_year"], usable["period_last_year"])
    return sample.join(limits[["shortest_days", "longest_days"]])


def waterfall(sample: pd.DataFrame) -> pd.DataFrame:
    counts = sample["step"].value_counts()
    counts = counts.reindex([*EXCLUSIONS, *[BACKLOG] * (BACKLOG in counts), FITTED], fill_value=0)
    steps = ["settled", *counts.index]
    return pd.DataFrame({"step_order": range(len(steps)), "step": steps, "claims": [len(sample), *counts]})
