"""How often each date of claim is given, and the crude intervals between them (CMI Working Paper 33, section 3)."""

import numpy as np
import pandas as pd

from quadrennium.models.dates import completed_years
from quadrennium.models.delay.bands import DURATIONS, band, levels
from quadrennium.models.delay.sample import DATES
from quadrennium.models.delay.windows import is_dated
from quadrennium.models.vocabulary import ALL

FACTORS = ("office", "year", "cause", "duration")
INTERVALS = (
    ("diagnosis", "notification"),
    ("notification", "admission"),
    ("admission", "settlement"),
    ("notification", "settlement"),
    ("diagnosis", "settlement"),
)
STATISTICS = ["mean_days", "deviation_days", "lower_quartile_days", "median_days", "upper_quartile_days"]


def describe_dates(claims: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The `date_completeness` and `date_intervals` marts. Duration is at settlement, which every claim has."""
    dates = claims[DATES].rename(columns=lambda name: name.removesuffix("_date"))
    dates["settlement"] = dates["settlement"].where(claims["settlement_date_source"] == "actual")
    given = dates.notna().assign(dated=is_dated(claims, "ibns")).add_suffix("_share")
    flags = given.to_numpy()
    days = {f"{start}_to_{end}": (dates[end] - dates[start]).dt.days.to_numpy(float) for start, end in INTERVALS}
    claims = claims.assign(
        duration=band(completed_years(claims["commencement_date"], claims["settlement_date"]), DURATIONS)
    )
    cuts = [(ALL, [(ALL, np.arange(len(claims)))]), *((factor, levels(claims, factor)) for factor in FACTORS)]

    completeness, intervals = [], []
    for factor, found in cuts:
        for level, rows in found:
            completeness.append((factor, level, len(rows), *flags[rows].mean(axis=0)))
            for name, all_days in days.items():
                known = all_days[rows][~np.isnan(all_days[rows])]
                if len(known):
                    deviation = known.std(ddof=1) if len(known) > 1 else np.nan
                    quartiles = np.quantile(known, [0.25, 0.5, 0.75])
                    intervals.append((factor, level, name, len(known), known.mean(), deviation, *quartiles))
    return {
        "date_completeness": pd.DataFrame(completeness, columns=["factor", "level", "claims", *given]),
        "date_intervals": pd.DataFrame(intervals, columns=["factor", "level", "dates", "claims", *STATISTICS]),
    }
