"""Ratios of results: smokers to non-smokers, select to ultimate, amounts to lives."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from quadrennium.models.arrays import divide
from quadrennium.models.errors import NotEnoughData
from quadrennium.models.results.bases import BASES
from quadrennium.models.results.cuts import SHAPE_FACTORS
from quadrennium.models.results.profiles import rates_at
from quadrennium.models.results.ratios import KIND, claim_weight, pair, part_columns, relative, summarise
from quadrennium.models.results.totals import AGE_BAND, DURATION_BAND, LEVEL, total, total_by_factor
from quadrennium.models.vocabulary import GROUP

_OTHER = ("", "_other")
# The spread of fewer claim amounts than this is too uncertain to give limits.
_FEWEST_AMOUNTS = 30


def smoker_differentials(
    cells: pd.DataFrame, exposure: pd.DataFrame, rates: pd.DataFrame, confidence: float
) -> pd.DataFrame:
    """The ratio of the two results hides the differential that the table holds already, so that is multiplied back."""
    paired, keys = pair(cells), ["benefit_type", "sex", *LEVEL]
    sums = summarise(total_by_factor(paired, GROUP, SHAPE_FACTORS, part_columns(paired)), [*keys, "smoker"])
    sums["weight"] = claim_weight(sums, ["factor", *KIND])
    smokers, others = (sums[sums["smoker"] == status] for status in ("smoker", "non_smoker"))
    rows = smokers.merge(others, on=[*keys, *KIND], suffixes=_OTHER)
    if not (rows["actual_other"] > 0).any():
        raise NotEnoughData("There are no smoker differentials: they need smokers, and claims from non-smokers.")
    ratio, lower, upper = relative(rows, confidence)
    table = np.full(len(rows), np.nan)
    if not exposure.empty:
        found = rows.merge(_expected_both_ways(exposure, rates), on=[*keys[:-1]], how="left")
        lives, amounts = (divide(found[f"{name}_smoker"], found[name]) for name in ("life_years", "amount_years"))
        table = np.where(rows["measure"] == "lives", lives, amounts)
    return rows[[*keys, *KIND, "claims"]].assign(
        non_smoker_claims=rows["claims_other"],
        relative_to_table=ratio,
        table_differential=table,
        differential=ratio * table,
        lower=lower * table,
        upper=upper * table,
    )


def _expected_both_ways(exposure: pd.DataFrame, rates: pd.DataFrame) -> pd.DataFrame:
    """Smokers' exposure × their rates (columns ending `_smoker`), and × non-smokers' rates."""
    years = ["life_years", "amount_years"]
    keys = [*GROUP, "year", "age", "duration", *AGE_BAND, *DURATION_BAND]
    cells = total(exposure[exposure["smoker"] == "smoker"], keys, years)
    smokers, others = rates_at(cells, rates), rates_at(cells.assign(smoker="non_smoker"), rates)
    for name in years:
        cells[f"{name}_smoker"], cells[name] = cells[name] * smokers, cells[name] * others
    values = [*years, *(f"{name}_smoker" for name in years)]
    return total_by_factor(cells, ["benefit_type", "sex"], SHAPE_FACTORS, values).drop(columns="level_order")


def select_patterns(cells: pd.DataFrame, confidence: float) -> pd.DataFrame:
    """Against the table's ultimate rates, so that its select discounts do not hide the pattern."""
    keys = [*GROUP, *DURATION_BAND]
    at_ultimate = {
        BASES[basis].expected: cells[f"{BASES[basis].expected}_ultimate"] for basis in ("settled", "diagnosed")
    }
    sums = summarise(pair(cells.assign(expected_census=np.nan, **at_ultimate)), keys, GROUP)
    sums = sums[(sums["measure"] == "lives") & (sums["expected"] > 0)].reset_index(drop=True)
    if sums["duration_band"].nunique() < 2:
        raise NotEnoughData("There is no select pattern: it needs expected claims in two of the [bands] of duration.")
    sums["weight"] = claim_weight(sums, ["basis"])
    ultimate = sums[sums["duration_band_order"] == sums["duration_band_order"].max()]
    rows = sums.merge(ultimate, on=[*GROUP, "basis"], how="left", suffixes=_OTHER)
    ratio, lower, upper = relative(rows, confidence)
    select = rows[[*keys, *KIND]].merge(summarise(pair(cells), keys, GROUP), how="left")
    is_ultimate = rows["duration_band"] == rows["duration_band_other"]
    return rows[[*keys, "basis"]].assign(
        ultimate_band=ultimate["duration_band"].iloc[0],
        claims=rows["claims"],
        actual_over_ultimate=divide(rows["actual"], rows["expected"]),
        table_over_ultimate=divide(select["expected"], rows["expected"]),
        relative_to_ultimate=ratio,
        lower=np.where(is_ultimate, np.nan, lower),
        upper=np.where(is_ultimate, np.nan, upper),
    )


def amounts_over_lives(paired_by_factor: pd.DataFrame, confidence: float) -> pd.DataFrame:
    """The same claims are on both sides, so the limits come from the spread of their amounts alone."""
    paired, keys = paired_by_factor.copy(), [*GROUP, *LEVEL]
    has_amounts = paired.reindex(columns=[f"{basis}.amounts.actual" for basis in BASES]).notna()
    for column in part_columns(paired):
        paired[column] = paired[column].where(has_amounts[f"{column.split('.')[0]}.amounts.actual"])
    sums = summarise(paired, keys, GROUP)
    amounts, lives = (sums[sums["measure"] == measure] for measure in ("amounts", "lives"))
    rows = amounts.merge(lives, on=[*keys, "basis"], suffixes=("", "_lives"))
    if rows.empty:
        raise NotEnoughData("There are no results on amounts: no office's files give `sum_assured`.")
    on_amounts, on_lives = (divide(rows[f"actual{end}"], rows[f"expected{end}"]) for end in ("", "_lives"))
    ratio = divide(on_amounts, on_lives)
    spread = [divide(rows[f"variance{end}"], rows[f"actual{end}"] ** 2) for end in ("", "_lives")]
    # Diagnosed claims are sums of shares, whose last digit turns on the order of adding.
    claims = rows["claims"].where(rows["claims"].round(6) >= _FEWEST_AMOUNTS).to_numpy()
    error = np.sqrt(np.maximum(spread[0] - spread[1], 0) * claims / (claims - 1))
    reach = np.exp(stdtrit(claims - 1, 0.5 + confidence / 2) * error)
    return rows[[*keys, "basis", "claims"]].assign(
        lives_ratio=on_lives,
        amounts_ratio=on_amounts,
        amounts_over_lives=ratio,
        lower=ratio / reach,
        upper=ratio * reach,
    )
