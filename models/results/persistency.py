"""Off rates by year, product, duration and reason for exit: the persistency measure of Irish report 10.1."""

import numpy as np
import pandas as pd

from quadrennium.models.arrays import divide
from quadrennium.models.results.intervals import share_limits
from quadrennium.models.results.totals import DURATION_BAND, in_order, total
from quadrennium.models.vocabulary import ALL, UNKNOWN

_MARGINS = ["office", "year", "product_type", "duration_band"]
_KEYS = ["office", "year", "product_type", *DURATION_BAND]
# Reasons are free text. Beyond this many, the rarest are taken together.
_MOST_REASONS, _OTHER = 12, "other"


def persistency(exits: pd.DataFrame, confidence: float, variance_ratio: float = 1.0) -> pd.DataFrame:
    """The share of the lives in force on 1 January that are gone a year later, with `all` margins.

    A reason's rate is among the lives of the office-years that give reasons, so the reasons add up to the whole only
    where all of them do.
    """
    parts = [total(exits, _KEYS, ["in_force", "offs"], _MARGINS).assign(exit_reason=ALL)]
    with_reasons = exits[exits["exit_reason"].notna().groupby([exits["office"], exits["year"]]).transform("any")]
    if not with_reasons.empty:
        parts.append(_by_reason(with_reasons))
    rows = in_order(pd.concat(parts, ignore_index=True), [*_KEYS, "exit_reason"])
    rows = rows[rows["in_force"] > 0].reset_index(drop=True)
    lower, upper = share_limits(rows["offs"] / variance_ratio, rows["in_force"] / variance_ratio, confidence)
    return rows[[*_KEYS, "exit_reason", "in_force", "offs"]].assign(
        off_rate=divide(rows["offs"], rows["in_force"]), lower=lower, upper=upper
    )


def _by_reason(exits: pd.DataFrame) -> pd.DataFrame:
    """Every reason in every cell, since no exits for a reason is a result too."""
    gone = exits[exits["offs"] != 0]
    reasons = gone["exit_reason"].astype("str").fillna(UNKNOWN)
    sizes = gone["offs"].groupby(reasons).sum().drop(ALL, errors="ignore")
    reasons = reasons.where(reasons.isin(sizes.nlargest(_MOST_REASONS).index), _OTHER)
    offs = total(gone.assign(exit_reason=reasons), [*_KEYS, "exit_reason"], ["offs"], _MARGINS)
    cells = total(exits, _KEYS, ["in_force"], _MARGINS).merge(
        pd.DataFrame({"exit_reason": np.unique(reasons)}), "cross"
    )
    return cells.merge(offs, how="left").fillna({"offs": 0.0})
