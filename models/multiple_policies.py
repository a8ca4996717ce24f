"""How far lives that claim on several policies make claims vary more than a Poisson count (Irish report 8.2.6)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

# A smaller ratio is allowed for, but not worth a remark.
NOTICEABLE_RATIO = 1.05
# An office's ratio counts for as much as the pool's when it has this many claims.
_HALF_CREDIBLE_CLAIMS = 50
# Matches that exceed chance by fewer standard errors than this are put down to chance.
_STANDARD_ERRORS = 3


def variance_ratio(claims: pd.DataFrame, *, within: Sequence[str] = (), weight: str | None = None) -> float:
    """The variance of total claims over what it would be if each were on a different life: Σk² / Σk.

    k is a life's number of claims. With a `weight`, it is Σ(a life's total)² / Σ(a claim's weight)². Only claims that
    agree in the columns `within` are added together, which gives the ratio for cells of those columns.

    `claims` has `office, sex, date_of_birth, cause, diagnosis_date`, the last blank where the office gave none.
    """
    if claims.empty:
        return 1.0
    excess, squares = _excess_by_office(claims, within, weight).sum()
    return 1 + max(float(excess / squares), 0.0) if squares else 1.0


def office_variance_ratios(claims: pd.DataFrame, offices: list[str]) -> pd.DataFrame:
    """Each office's ratio on lives and on `claim_amount`. One with few claims takes mostly the pool's."""
    counts = claims["office"].value_counts().reindex(offices, fill_value=0)
    credibility = counts / (counts + _HALF_CREDIBLE_CLAIMS)
    ratios = pd.DataFrame({"claims": counts.astype(float)})
    for name, weight in (("variance_ratio", None), ("amount_variance_ratio", "claim_amount")):
        sums = _excess_by_office(claims, (), weight).reindex(offices, fill_value=0.0)
        pooled = sums["excess"].sum() / sums["squares"].sum() if sums["squares"].any() else 0.0
        by_office = (sums["excess"] / sums["squares"]).fillna(pooled)
        ratios[name] = 1 + (credibility * by_office + (1 - credibility) * pooled).clip(lower=0)
    return ratios.rename_axis("office").reset_index()


def _excess_by_office(claims: pd.DataFrame, within: Sequence[str], weight: str | None) -> pd.DataFrame:
    """`excess`, the weighted pairs of claims on one life, and `squares`, the sum of each claim's squared weight."""
    born = pd.to_datetime(claims["date_of_birth"]).dt
    claims = claims[["office", "sex", "cause", *within]].assign(
        birthday=born.month * 100 + born.day,
        birth_year=born.year,
        diagnosis_month=pd.to_datetime(claims["diagnosis_date"]).dt.to_period("M"),
        weight=claims[weight].astype(float).fillna(0.0) if weight else 1.0,
    )
    keys = ["office", "sex", "cause", *within, "birthday"]
    counted = _pairs(claims.assign(weight=1.0), keys)
    # Pairs come two at a time, so the matches have variance 2 × chance, and the estimate of chance adds 1 × chance.
    is_real = counted["matched"] - counted["chance"] > _STANDARD_ERRORS * np.sqrt(3 * counted["chance"])
    pairs = _pairs(claims, keys) if weight else counted
    squares = (claims["weight"] ** 2).groupby(claims["office"], observed=True).sum()
    return pd.DataFrame({"excess": (pairs["matched"] - pairs["chance"]) * is_real, "squares": squares})


def _pairs(claims: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Pairs that could be one event: they agree in `keys`, and in the month of diagnosis if both have one."""
    dated = claims[claims["diagnosis_month"].notna()]
    differing = _agreeing(dated, keys) - _agreeing(dated, [*keys, "diagnosis_month"])
    return _agreeing(claims, keys).sub(differing, fill_value=0.0)


def _agreeing(claims: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """By office, the ordered pairs born on the same day, and how many of them chance would give.

    Files do not identify lives, and strangers share birthdays, above all where an office rounds its dates. As many
    strangers are born exactly a year apart as on the same day, so those pairs measure chance.
    """
    sums = (
        claims.assign(square=claims["weight"] ** 2)
        .groupby([*keys, "birth_year"], observed=True, dropna=False, as_index=False)[["weight", "square"]]
        .sum()
    )
    older = sums.assign(birth_year=sums["birth_year"] + 1)
    a_year_older = sums[[*keys, "birth_year"]].merge(older, how="left")["weight"].fillna(0.0)
    pairs = pd.DataFrame({"matched": sums["weight"] ** 2 - sums["square"], "chance": sums["weight"] * a_year_older})
    return pairs.groupby(sums["office"], observed=True).sum()
