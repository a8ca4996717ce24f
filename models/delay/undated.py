"""How far the claims with no date of diagnosis differ in speed from the rest, as their dates of notification show.

Both kinds show the days from notification to settlement. Suppose that whether a claim is dated depends on its whole
delay alone. Then undated claims are like dated ones tilted towards the fast or the slow, by the tilt that gives them
the right days from notification.
"""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import chdtrc, softmax

from quadrennium.models.analysis import Note
from quadrennium.models.arrays import Floats
from quadrennium.models.delay.sample import days_from_notification
from quadrennium.models.delay.settings import ROUNDED_Z95, TOPIC

# With nothing to go on, undated claims may take this many times as long as dated ones, or be so many times as fast.
# That takes in an undated share that runs from 10% of the fastest claims to 60% of the slowest, or the reverse.
WIDEST_RATIO = 2.5
# Dated claims with a date of notification: in all, and in an office, cause or year.
FEWEST_CLAIMS, FEWEST_IN_LEVEL = 50, 5
# Days from notification that follow the whole delay less closely than this say nothing of it.
LEAST_CORRELATION = 0.2
SIGNIFICANCE = 0.005
# The supposition may be wrong, so the log ratio has this standard error too, and this share of itself.
DOUBT, DOUBTED_SHARE = 0.02, 0.05
# The log odds of being undated for the slowest claim, less those for the fastest.
TILTS = np.linspace(-8, 8, 65)
_LEVELS = ["office", "cause", "year"]


def compare_undated(sample: pd.DataFrame) -> tuple[pd.DataFrame, pd.Series]:
    """The `undated_delays` mart, and the weight that lets each dated claim stand for its office's undated ones too."""
    is_undated = sample["diagnosis_date"].isna()
    offices = is_undated.groupby(sample["office"]).agg(undated_claims="sum", undated_share="mean")
    offices = offices[offices["undated_claims"] > 0].assign(compared_claims=0, delay_ratio=np.nan, ratio_in_use=1.0)
    offices = offices.assign(delay_ratio_lower=1 / WIDEST_RATIO, delay_ratio_upper=WIDEST_RATIO)
    weights, claims = pd.Series(1.0, sample.index), _residuals(sample)
    dated, undated = claims.dropna(), claims[claims["delay"].isna()]
    if len(dated) < FEWEST_CLAIMS or undated.empty or not min(dated["delay"].std(), dated["later"].std()) > 1e-6:
        return offices.reset_index(), weights
    rank = claims["delay"].rank(pct=True)
    if dated["later"].corr(rank) < LEAST_CORRELATION:
        return offices.reset_index(), weights

    gaps, errors, differ = _gaps(dated, undated)
    # What a tilt does to the log delay, for each unit that it does to the log of the days from notification.
    gearing = dated["delay"].cov(rank) / dated["later"].cov(rank)
    of_tilts = softmax(np.outer(TILTS, rank[dated.index]), axis=1) @ dated["delay"].to_numpy()
    for office, log in zip(map(str, gaps.index), gearing * gaps, strict=True):
        compared = int((undated["office"] == office).sum())
        # Claims that lack a date of notification no more often than dated ones do are taken to be like the rest.
        of_dated = claims.loc[claims["office"] == office].dropna(subset="delay")["later"].notna().mean()
        unseen = max(1 - compared / offices["undated_claims"][office] / of_dated, 0)
        error = math.hypot(gearing * errors[office], DOUBT, DOUBTED_SHARE * log)
        margin = min(math.hypot(ROUNDED_Z95 * error, unseen * math.log(WIDEST_RATIO)), math.log(WIDEST_RATIO))
        used = np.clip(log, of_tilts[0], of_tilts[-1]) if differ else 0.0
        names = ["compared_claims", "delay_ratio", "ratio_in_use", "delay_ratio_lower", "delay_ratio_upper"]
        offices.loc[office, names] = [compared, *np.exp([log, used, log - margin, log + margin])]
        if differ:
            ranks = rank[claims["office"] == office].dropna()
            odds = np.exp(np.interp(used, of_tilts, TILTS) * ranks)
            weights[ranks.index] = 1 + offices["undated_share"][office] * (odds / odds.mean() - 1)
    return offices.reset_index(), weights


def _residuals(sample: pd.DataFrame) -> pd.DataFrame:
    """The logarithms of the `delay` and of its `later` part, less those of dated claims of the office, cause and year.

    There is a row for each dated claim, and for each undated one that can be compared.
    """
    claims = sample[_LEVELS].assign(
        delay=np.log1p(sample["delay_days"]), later=np.log1p(days_from_notification(sample))
    )
    has_both = claims["delay"].notna() & claims["later"].notna()
    can_compare = sample["diagnosis_date"].isna() & claims["later"].notna()
    for name in _LEVELS:
        can_compare &= has_both.groupby(claims[name]).transform("sum") >= FEWEST_IN_LEVEL
    claims = claims[claims["delay"].notna() | can_compare]
    columns, known = pd.get_dummies(claims[_LEVELS].astype("str")).to_numpy(float), has_both[claims.index].to_numpy()
    if known.any():
        logs = claims[["delay", "later"]].to_numpy()
        effects = np.linalg.lstsq(columns[known].T @ columns[known], columns[known].T @ logs[known], rcond=1e-10)[0]
        claims[["delay", "later"]] = logs - columns @ effects
    return claims


def _gaps(dated: pd.DataFrame, undated: pd.DataFrame) -> tuple[pd.Series, pd.Series, bool]:
    """By office: undated claims' `later` less dated ones', and its error. Then whether that is beyond chance.

    An office has the pool's gap, unless offices clearly differ. Its own is then drawn towards the pool's.
    """
    own = undated.groupby("office")["later"].agg(["mean", "size"])
    variances = dated["later"].var() * (1 / own["size"] + 1 / dated.groupby("office").size()[own.index])
    gaps: Floats = own["mean"].to_numpy()
    precision: Floats = 1 / variances.to_numpy()
    pooled, freedom = np.average(gaps, weights=precision), len(gaps) - 1
    scatter = precision @ (gaps - pooled) ** 2
    differ = chdtrc(1, pooled**2 * precision.sum()) < SIGNIFICANCE
    between = 0.0
    if freedom and chdtrc(freedom, scatter) < SIGNIFICANCE:
        differ, between = True, (scatter - freedom) / (precision.sum() - precision @ precision / precision.sum())
        pooled = np.average(gaps, weights=1 / (variances + between))
    credibility = between / (variances + between)
    squares = credibility * variances + (1 - credibility) ** 2 / (1 / (variances + between)).sum()
    return pooled + credibility * (gaps - pooled), squares**0.5, bool(differ)


def undated_notes(offices: pd.DataFrame) -> Iterator[Note]:
    if (offices["ratio_in_use"] != 1).any():
        message = (
            "Dates of notification show that claims with no date of diagnosis are not settled at the speed of the "
            "rest. Dated claims are weighted to stand for both."
        )
        yield Note(TOPIC, message)
