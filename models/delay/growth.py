"""How fast claims are growing, which decides how far those settled fall short of those diagnosed."""

import numpy as np
import pandas as pd

from quadrennium.models.delay.distribution import DAYS_A_YEAR
from quadrennium.models.delay.sample import days_between

# What is believed of the yearly force of growth in claims before any are seen: its range, and its deviation from 0.
GROWTH_GRID = np.linspace(-0.75, 0.75, 1500)
GROWTH_DEVIATION = 0.3


def claims_growth(claims: pd.DataFrame) -> tuple[float, float]:
    """The force of growth in claims and its standard error, from where settlements fall within their windows."""
    years = (days_between(claims["window_first_day"], claims["window_last_day"]) + 1) / DAYS_A_YEAR
    time = (days_between(claims["window_first_day"], claims["settlement_date"]) + 0.5) / DAYS_A_YEAR
    lengths, counts = np.unique(years, return_counts=True)
    half = np.outer(GROWTH_GRID, lengths) / 2
    log_chance = GROWTH_GRID * np.sum(time - years / 2) - np.log(np.sinh(half) / half) @ counts
    log_chance -= (GROWTH_GRID / GROWTH_DEVIATION) ** 2 / 2
    chance = np.exp(log_chance - log_chance.max())
    growth = np.average(GROWTH_GRID, weights=chance)
    return float(growth), float(np.sqrt(np.average((GROWTH_GRID - growth) ** 2, weights=chance)))
