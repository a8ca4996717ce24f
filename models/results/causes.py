"""Claims by cause and by cancer site."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from quadrennium.models.arrays import divide
from quadrennium.models.errors import NotEnoughData
from quadrennium.models.results.intervals import ratio_with_limits
from quadrennium.models.results.ratios import VARIANCE_RATIOS
from quadrennium.models.results.totals import AGE_BAND, in_order, total
from quadrennium.models.vocabulary import ALL, GROUP, UNKNOWN

_KEYS, _MARGINS = [*GROUP, *AGE_BAND], [*GROUP, "age_band"]
_SETTLED = ["settled", "settled_amount"]
_SHARED_OUT = "diagnosed_with_ibns_shared_out"
_SPREAD = ["diagnosed_with_ibns_variance", "ibns_error"]


def sharing_ratios(claims: pd.DataFrame) -> pd.Series:
    """By office, all its claims over those of known cause. Sharing out multiplies a cause's variance by as much."""
    if claims.empty:
        return pd.Series(dtype=float)
    known = (claims["cause"] != UNKNOWN).groupby(claims["office"]).mean()
    return 1 / known[known > 0]


def allowing_for_sharing(cells: pd.DataFrame, ratios: pd.Series) -> pd.DataFrame:
    """Cells by office and cause, with variance ratios that give each cause the precision of its known claims."""
    if cells.empty or not (ratios > 1).any():
        return cells
    wider = cells["office"].map(ratios).fillna(1.0).where(cells["cause"] != ALL, 1.0)
    return cells.assign(**{name: cells.get(name, 1.0) * wider for name in VARIANCE_RATIOS.values()})


def cause_results(
    causes: pd.DataFrame,
    exposure: pd.DataFrame,
    cells: pd.DataFrame,
    unknown_offices: Sequence[str],
    confidence: float,
    variance_ratio: float = 1.0,
    sharing: pd.Series | None = None,
) -> pd.DataFrame:
    """Shares and crude rates. Exposure is left out of the result, so that it cannot be summed once for each cause."""
    causes = causes[~causes["office"].isin(unknown_offices)]
    values = [*_SETTLED, "diagnosed_with_ibns", _SHARED_OUT, *_SPREAD]
    causes = causes.assign(**{_SHARED_OUT: causes.get(_SHARED_OUT, causes["diagnosed_with_ibns"])})
    causes = causes.assign(**_spread(causes, cells))
    if sharing is not None:
        causes[_SPREAD[0]] *= causes["office"].map(sharing).fillna(1.0)
    sums = in_order(total(causes, [*_KEYS, "cause"], values, _MARGINS), [*_KEYS, "cause"])
    years = np.full(len(sums), np.nan)
    if not exposure.empty:
        known = total(exposure[~exposure["office"].isin(unknown_offices)], _KEYS, ["life_years"], _MARGINS)
        years = sums.merge(known, on=_KEYS, how="left")["life_years"].to_numpy(dtype=float)
    claims = sums[_SHARED_OUT].mask((sums["cause"] == UNKNOWN) & (sums[_SHARED_OUT] == 0))
    variance = (variance_ratio * sums[_SPREAD[0]] + sums[_SPREAD[1]] ** 2).replace(np.inf, np.nan)
    rate, lower, upper = ratio_with_limits(claims, years, variance, variance_ratio, confidence)
    return sums[[*_KEYS, "cause", *_SETTLED]].assign(
        share=divide(sums["settled"], sums.groupby(_KEYS)["settled"].transform("sum")),
        diagnosed_with_ibns=sums["diagnosed_with_ibns"],
        crude_rate=rate,
        lower=lower,
        upper=upper,
    )


def _spread(causes: pd.DataFrame, cells: pd.DataFrame) -> dict[str, pd.Series]:
    """A cause is developed like the other claims of its year, so it takes their variance for each claim."""
    count = "diagnosed_with_ibns"
    claims = causes[_SHARED_OUT].astype(float)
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
