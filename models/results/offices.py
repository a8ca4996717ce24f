"""Offices ranked and tested against the pool."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import bdtrik, betainc

from quadrennium.models.arrays import Floats, divide
from quadrennium.models.results.delay_doubt import DelayDoubt
from quadrennium.models.results.ratios import DEFAULTS, KIND, RESULT, pair, qualify, summarise, weight_with_error
from quadrennium.models.results.settings import ResultsSettings
from quadrennium.models.vocabulary import ALL, GROUP


def compare_offices(
    cells: pd.DataFrame, by: Sequence[str] = (), settings: ResultsSettings = DEFAULTS, *, margins: Sequence[str] = ()
) -> pd.DataFrame:
    """Each office's actual over expected within `by`, with its rank and a funnel test against the other offices.

    >>> cells = pd.DataFrame({"office": list("abc"), "settled": [70, 210, 130], "expected_settled": [100, 200, 100]})
    >>> compare_offices(cells)[["office", "rank", "relative_to_pool", "verdict"]].round(2)
      office  rank  relative_to_pool  verdict
    0      a     1              0.68  lighter
    1      b     2              1.02  in_line
    2      c     3              1.27  heavier
    """
    rows = qualify(summarise(pair(cells), [*by, "office"], margins), settings)
    rows = rows[rows["expected"] > 0].reset_index(drop=True)
    pool = [*by, *KIND]
    weight = weight_with_error(rows, pool)
    grouped = rows.assign(spread=rows["expected"] * weight, ratio=rows["actual_over_expected"].round(12)).groupby(pool)
    sums, offices = grouped[["actual", "expected", "spread"]].transform("sum"), grouped["office"].transform("size")
    others = (sums["expected"] - rows["expected"]).where(offices > 1)
    other_weight = divide(sums["spread"] - rows["expected"] * weight, others)

    # Given the claims of the pool, those of one office are binomial. Amounts are first scaled to counts.
    claims = divide(rows["actual"], weight)
    rest = divide((sums["actual"] - rows["actual"]).clip(lower=0), other_weight)
    size = divide(rows["expected"], weight)
    share = divide(size, size + divide(others, other_weight))
    at_least, at_most = _tail(claims, rest, share), _tail(rest, claims, 1 - share)
    tail = (1 - settings.funnel_confidence) / 2
    lowest, highest = funnel(claims + rest, share, size, settings.funnel_confidence)
    verdict = np.select([at_least < tail, at_most < tail], ["heavier", "lighter"], "in_line")

    pooled = divide(sums["actual"], sums["expected"])
    return rows[[*by, "office", *KIND, *RESULT]].assign(
        rank=grouped["ratio"].rank(method="min").astype(int),
        offices=offices,
        pool_actual_over_expected=pooled,
        relative_to_pool=divide(rows["actual_over_expected"], pooled),
        funnel_lower=lowest,
        funnel_upper=highest,
        p_value=np.minimum(2 * np.minimum(at_least, at_most), 1.0),
        verdict=pd.Series(verdict, dtype="str").mask(np.isnan(at_least + at_most)),
    )


def funnel(claims: Floats | float, share: Floats, expected: Floats, confidence: float) -> tuple[Floats, Floats]:
    """The limits of chance on the A/E of an office that has `share` of the expected claims in a pool with `claims`."""
    tail = (1 - confidence) / 2
    return bdtrik(tail, claims, share) / expected, (bdtrik(1 - tail, claims, share) + 1) / expected


def _tail(count: Floats, rest: Floats, share: Floats) -> Floats:
    """The binomial chance of `count` or more out of `count + rest`; neither need be whole."""
    return np.where(count == 0, 1 + 0 * share, betainc(np.where(count > 0, count, np.nan), rest + 1, share))


def _surviving(central: pd.DataFrame, others: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Keep a verdict only if the other comparisons of the same rows agree, and widen the funnel to match."""
    keys = ["cause", *GROUP, "office", *KIND]
    for other in others:
        other = central[keys].merge(other, how="left", on=keys)
        scale = np.nan_to_num(divide(central["actual_over_expected"], other["actual_over_expected"]), nan=1.0)
        differs = other["verdict"].notna() & central["verdict"].notna() & (other["verdict"] != central["verdict"])
        central = central.assign(
            funnel_lower=np.minimum(central["funnel_lower"], other["funnel_lower"] * scale),
            funnel_upper=np.maximum(central["funnel_upper"], other["funnel_upper"] * scale),
            p_value=np.maximum(central["p_value"], other["p_value"]),
            verdict=central["verdict"].mask(differs, "in_line"),
        )
    return central


def office_results(
    cells: pd.DataFrame, by_table: pd.DataFrame, settings: ResultsSettings, doubt: DelayDoubt
) -> pd.DataFrame:
    """All causes, then each cause re-indexed to the office's overall result as in section 6.4.5 of the Irish report.

    An office is heavier or lighter only if it is so whether undated claims are faster than dated ones or slower.
    """

    def compared(frame: pd.DataFrame, margins: Sequence[str]) -> pd.DataFrame:
        central, *others = (
            compare_offices(moved, ["cause", *GROUP], settings, margins=margins)
            for moved in (frame, *doubt.undated(frame))
        )
        return _surviving(central, others)

    parts = [overall := compared(cells.assign(cause=ALL), GROUP)]
    if not by_table.empty:
        causes = by_table[by_table["is_basis"].astype(bool) & (by_table["cause"] != ALL)]
        if not causes.empty:
            parts.append(compared(causes.assign(smoker=ALL), ["sex"]))
    rows = pd.concat(parts, ignore_index=True)
    same = [*GROUP, "office", *KIND]
    all_causes = rows[same].merge(overall, how="left")["actual_over_expected"]
    rows.insert(list(rows).index("funnel_lower"), "reindexed", divide(rows["actual_over_expected"], all_causes))
    return rows
