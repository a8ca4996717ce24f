"""Fits the delay from diagnosis to settlement."""

import pandas as pd

from quadrennium.models.analysis import Analysis
from quadrennium.models.delay.analysis import analyse_delays
from quadrennium.models.delay.settings import DelaySettings


def as_received(claims: pd.DataFrame) -> pd.DataFrame:
    """So that no result depends on the order in which the rows were stored."""
    return claims.sort_values(["office", "year", "source_row"], ignore_index=True)


def fit_delays(int_settled_claims: pd.DataFrame, delay: DelaySettings) -> Analysis:
    """Fitting claim delays."""
    return analyse_delays(as_received(int_settled_claims), delay)
