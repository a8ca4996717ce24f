"""Exposure by factor, its two methods reconciled, and crude rates."""

import numpy as np
import pandas as pd

from quadrennium.models.arrays import Floats, divide
from quadrennium.models.results.cuts import CELL_FACTORS
from quadrennium.models.results.intervals import ratio_with_limits
from quadrennium.models.results.totals import AGE_BAND, DURATION_BAND, LEVEL, in_order, total, total_by_factor
from quadrennium.models.tables import lay_out
from quadrennium.models.vocabulary import ALL, GROUP

_KEYS = [*GROUP, *LEVEL]
_SUMS = ["life_years", "amount_years", "life_years_with_amount", "age_years", "duration_years"]
_CENSUS = ["census_life_years", "census_amount_years"]


def band_exposure(exposure: pd.DataFrame) -> pd.DataFrame:
    """Exposure by bands, keeping what average age and duration need."""
    weighted = {f"{name}_years": exposure[name] * exposure["life_years"] for name in ("age", "duration")}
    keys = ["office", "year", *GROUP, *AGE_BAND, *DURATION_BAND]
    return total(exposure.assign(**weighted), keys, [*_SUMS, *_CENSUS])


def exposure_methods(banded: pd.DataFrame) -> pd.DataFrame:
    lives, amounts = ["census_life_years", "life_years"], ["census_amount_years", "amount_years"]
    sums = total(total_by_factor(banded, GROUP, CELL_FACTORS, lives + amounts), _KEYS, lives + amounts, GROUP)
    for name, (census, day_count) in {"day_count_over_census": lives, "day_count_over_census_amount": amounts}.items():
        sums.insert(list(sums).index(day_count) + 1, name, divide(sums[day_count], sums[census]))
    return in_order(sums, _KEYS)


def exposure_profile(banded: pd.DataFrame, cuts: pd.DataFrame) -> pd.DataFrame:
    parts = [total_by_factor(banded, GROUP, CELL_FACTORS, _SUMS).assign(business=ALL)]
    if not cuts.empty:
        parts.append(cuts.reindex(columns=[*_KEYS, *_SUMS]).assign(business="with_rate"))
    sums = in_order(total(pd.concat(parts, ignore_index=True), [*_KEYS, "business"], _SUMS, GROUP), _KEYS)
    whole = sums.groupby([*GROUP, "factor"])["life_years"].transform("sum")
    return sums[[*_KEYS, "business", "life_years"]].assign(
        share=divide(sums["life_years"], whole),
        amount_years=sums["amount_years"],
        average_sum_assured=divide(sums["amount_years"], sums["life_years_with_amount"]),
        average_age=divide(sums["age_years"], sums["life_years"]),
        average_duration=divide(sums["duration_years"], sums["life_years"]),
    )


def rates_at(cells: pd.DataFrame, rates: pd.DataFrame) -> Floats:
    """The rate for each cell's group, age and duration, or the nearest that the table has for the group."""
    if rates.empty:
        return np.full(len(cells), np.nan)
    # The rates are on the cells' age basis already, so either basis serves if it is given for both.
    return lay_out(rates[[*GROUP, "age", "duration", "rate"]].fillna({"duration": 0}), "last", "last")[ALL](cells)


def crude_rates(
    observed: pd.DataFrame, exposure: pd.DataFrame, rates: pd.DataFrame, confidence: float, variance_ratio: float = 1.0
) -> pd.DataFrame:
    cells = observed.merge(_duration_bands(observed["duration"], exposure), on="duration")
    cells["expected"] = cells["observable_life_years"] * rates_at(cells, rates)
    keys = [*GROUP, *DURATION_BAND, "age"]
    sums = in_order(total(cells, keys, ["claims", "observable_life_years", "expected"], ["duration_band"]), keys)
    claims, years = sums["claims"], sums["observable_life_years"]
    rate, lower, upper = ratio_with_limits(claims, years, variance_ratio * claims, variance_ratio, confidence)
    table_rate = divide(sums.pop("expected"), years)
    return sums.assign(crude_rate=rate, lower=lower, upper=upper, table_rate=table_rate)


def _duration_bands(durations: pd.Series, exposure: pd.DataFrame) -> pd.DataFrame:
    """The band of each duration, read from the exposure. One that the exposure cannot place is a separate band."""
    known = exposure.reindex(columns=["duration", *DURATION_BAND]).drop_duplicates("duration").set_index("duration")
    bands = known.reindex(np.union1d(known.index.to_numpy(dtype=int), durations.to_numpy(dtype=int)))
    below, above = (filled["duration_band"].astype("str") for filled in (bands.ffill(), bands.bfill()))
    placed = (below == above) | (above.isna() & below.str.endswith("+"))
    return pd.DataFrame(
        {
            "duration": bands.index,
            "duration_band": below.where(placed, bands.index.to_series().astype("str")).array,
            "duration_band_order": bands["duration_band_order"].astype(float).ffill().fillna(-1).to_numpy(dtype=int),
        }
    )
