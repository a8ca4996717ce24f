"""Claims by cause and by cancer site."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from quadrennium.models.arrays import divide
from quadrennium.models.errors import NotEnoughData
from quadrennium.models.results.intervals import ratio_with_limits
from quadrennium.models.results.totals import AGE_BAND, in_order, total
from quadrennium.models.vocabulary import GROUP, UNKNOWN

_KEYS, _MARGINS = [*GROUP, *AGE_BAND], [*GROUP, "age_band"]
_SETTLED = ["settled", "settled_amount"]
_SPREAD = ["diagnosed_with_ibns_variance", "ibns_error"]


def cause_results(
    causes: pd.DataFrame,
    exposure: pd.DataFrame,
    cells: pd.DataFrame,
    unknown_offices: Sequence[str],
    confidence: float,
    variance_ratio: float = 1.0,
) -> pd.DataFrame:
    """Shares and crude rates. Exposure is left out of the result, so that it cannot be summed once for each cause."""
    causes = causes[~causes["office"].isin(unknown_offices)]
    values = [*_SETTLED, "diagnosed_with_ibns", *_SPREAD]
    causes = causes.assign(**_spread(causes, cells))
    sums = in_order(total(causes, [*_KEYS, "cause"], values, _MARGINS), [*_KEYS, "cause"])
    years = np.full(len(sums), np.nan)
    if not exposure.empty:
        known = total(exposure[~exposure["office"].isin(unknown_offices)], _KEYS, ["life_years"], _MARGINS)
        years = sums.merge(known, on=_KEYS, how="left")["life_years"].to_numpy(dtype=float)
    claims = sums["diagnosed_with_ibns"]
    variance = (variance_ratio * sums[_SPREAD[0]] + sums[_SPREAD[1]] ** 2).replace(np.inf, np.nan)
    rate, lower, upper = ratio_with_limits(claims, years, variance, variance_ratio, confidence)
    return sums[[*_KEYS, "cause", *_SETTLED]].assign(
        share=divide(sums["settled"], sums.groupby(_KEYS)["settled"].transform("sum")),
        diagnosed_with_ibns=claims,
        crude_rate=rate,
        lower=lower,
        upper=upper,
    )


def _spread(causes: pd.DataFrame, cells: pd.DataFrame) -> dict[str, pd.Series]:
    """A cause is developed like the other claims of its year, so it takes their variance for each claim."""
    count = "diagnosed_with_ibns"
    claims = causes[count].astype(float)
    source = causes if _SPREAD[0] in causes else cells
    yearly = total(source.reindex(columns=["year", count, *_SPREAD]), ["year"], [count, *_SPREAD])
    of_year = yearly.set_index("year").reindex(causes["year"])
    variance, error = (claims * divide(of_year[name], of_year[count]) for name in _SPREAD)
    # An unknown variance must spoil any sum that holds it, and sums skip NaN.
    return {_SPREAD[0]: variance.fillna(np.inf).mask(claims == 0, 0.0), _SPREAD[1]: error.fillna(0.0)}


def cancer_sites(causes: pd.DataFrame, unknown_offices: Sequence[str]) -> pd.DataFrame:
    cancers = causes[(causes["cause"] == "cancer") & ~causes["office"].isin(unknown_offices)]
    cancers = cancers.assign(cancer_site=cancers["cancer_site"].astype("str").fillna(UNKNOWN).replace("", UNKNOWN))
    if (cancers["cancer_site"] == UNKNOWN).all():
        raise NotEnoughData("There are no results by cancer site: no claim gives a `cancer_site`.")
    keys = [*_KEYS, "cancer_site"]
    sums = in_order(total(cancers, keys, _SETTLED, _MARGINS), keys)
    sited = sums["settled"].where(sums["cancer_site"] != UNKNOWN)
    return sums.assign(share=divide(sited, sited.groupby([sums[key] for key in _KEYS]).transform("sum")))
