"""The ratio method, which assumes no curve (CMI Working Paper 33, 5.16-5.25)."""

from itertools import pairwise

import numpy as np
import pandas as pd

from quadrennium.models.arrays import Floats
from quadrennium.models.delay.distribution import DAYS_A_YEAR

DAYS_A_MONTH = DAYS_A_YEAR / 12
# Months of delay are taken singly for half a year, by quarter to two years, and by half-year to five.
EDGES = (*range(6), *range(6, 24, 3), *range(24, 61, 6))
LAST_MONTH = 120
FEWEST_MONTHS = 12
TAIL_GROUPS = 6


def ratio_method(sample: pd.DataFrame) -> Floats | None:
    """The chance of settlement 0, 1, ... calendar months after the month of diagnosis, or None if data is too thin."""
    diagnosed, settled = (
        (12 * sample[name].dt.year + sample[name].dt.month - 1).to_numpy(np.int64)
        for name in ("diagnosis_date", "settlement_date")
    )
    months = settled - diagnosed
    # The first whole month of each claim's period, and the month after its last.
    day = pd.Timedelta(days=1)
    opens, closes = sample["window_first_day"] - day, sample["window_last_day"] + day
    first = np.maximum(12 * sample["period_first_year"], 12 * opens.dt.year + opens.dt.month)
    after = np.minimum(12 * sample["period_last_year"] + 12, 12 * closes.dt.year + closes.dt.month - 1)
    first, after = np.asarray(first) - diagnosed, np.asarray(after) - diagnosed
    weight = sample["weight"].to_numpy()

    # The chain starts at the first month with claims, as an office may settle none in the month of diagnosis.
    edges = [edge for at, edge in enumerate(EDGES) if at + 1 == len(EDGES) or EDGES[at + 1] > months.min(initial=999)]
    sizes = [1.0]
    for (start, middle), (_, end) in pairwise(pairwise(edges)):
        both_seen = (first <= start) & (after >= end)
        earlier = weight[both_seen & (months >= start) & (months < middle)].sum()
        later = weight[both_seen & (months >= middle) & (months < end)].sum()
        if not earlier or not later:
            break
        sizes.append(sizes[-1] * later / earlier)
    edges = edges[: len(sizes) + 1]
    if len(sizes) < TAIL_GROUPS or edges[-1] < FEWEST_MONTHS:
        return None

    widths = np.diff(edges)
    monthly = np.array(sizes) / widths
    middles = np.array(edges[:-1]) + (widths - 1) / 2
    # The tail runs down exponentially from the last groups: years 3 to 5 when the chain gets that far.
    slope = min(np.polyfit(middles[-TAIL_GROUPS:], np.log(monthly[-TAIL_GROUPS:]), 1)[0], 0)
    level = np.mean(np.log(monthly[-TAIL_GROUPS:]) - slope * middles[-TAIL_GROUPS:])
    tail = np.exp(level + slope * np.arange(edges[-1], LAST_MONTH))
    chances = np.concatenate([np.zeros(edges[0]), np.repeat(monthly, widths), tail])
    return np.asarray(chances / chances.sum())


def known_months() -> list[int]:
    """The months at which the method gives the share settled without interpolating."""
    return [edge - 1 for edge in (*EDGES[1:], *range(EDGES[-1] + 12, LAST_MONTH + 1, 12))]
