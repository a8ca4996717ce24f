"""The crude, ratio-method and fitted distributions side by side, and the grossing-up that each implies."""

import numpy as np
import pandas as pd

from quadrennium.models.delay.distribution import Delay, implied_grossing_up
from quadrennium.models.delay.ratio import DAYS_A_MONTH, known_months, ratio_method

GROWTH_RATES = (-0.1, 0.0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5)
DECILES = np.arange(1, 10)


def compare_curves(sample: pd.DataFrame, delays: dict[str, Delay], last_day: int) -> dict[str, pd.DataFrame]:
    """The `delay_curves` and `delay_grossing_up` marts. `sample` has no rows if it is too thin to show."""
    grid = np.unique([*range(0, 365, 5), *range(365, last_day, 30), last_day])
    days = np.arange(last_day + 1)
    curves, masses = {}, {}
    if len(sample):
        crude = np.sort(sample["delay_days"].to_numpy())
        curves["crude"] = grid, np.searchsorted(crude, grid, side="right") / len(crude)
        masses["crude"] = crude, np.full(len(crude), 1 / len(crude))
        if (monthly := ratio_method(sample)) is not None:
            # Diagnoses fall mid-month on average, so the end of month T is T + ½ months after them.
            months = np.array(known_months())
            curves["ratio"] = np.rint((months + 0.5) * DAYS_A_MONTH), np.cumsum(monthly)[months]
            masses["ratio"] = np.arange(len(monthly)) * DAYS_A_MONTH, monthly
    for name, delay in delays.items():
        curves[name] = grid, delay.cdf(grid + 0.5)
        masses[name] = days[: len(delay.daily)], delay.daily
    if not curves:
        return {}
    shares = [
        pd.DataFrame({"curve": name, "delay_days": at.astype(int), "share_settled": np.minimum(share, 1)})
        for name, (at, share) in curves.items()
    ]
    grossing_up = [
        (name, growth, implied_grossing_up(at, chances, growth) if growth else 0.0)
        for name, (at, chances) in masses.items()
        for growth in GROWTH_RATES
    ]
    return {
        "delay_curves": pd.concat(shares, ignore_index=True),
        "delay_grossing_up": pd.DataFrame(grossing_up, columns=["curve", "growth", "grossing_up"]),
    }
