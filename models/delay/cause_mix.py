"""The mix of causes among the claims diagnosed, by which the causes' delays make up that of all causes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from quadrennium.models.arrays import Ints
from quadrennium.models.dates import as_dates, completed_years
from quadrennium.models.delay.bands import FIT_AGES, FIT_DURATIONS
from quadrennium.models.delay.distribution import Delay
from quadrennium.models.vocabulary import ALL, CATEGORIES

CELL = ["office", "benefit_type", "sex", "from_age", "from_duration"]
# A level's observed mix of a cause counts for half when so many claims of that cause are expected in it.
CREDIBLE_CLAIMS = 10


def band_start(values: Any, starts: tuple[int, ...]) -> Ints:
    """The first value of the band that each value is in."""
    return np.asarray(np.take(starts, np.searchsorted(starts[1:], values, side="right")))


def mix_cells(claims: pd.DataFrame, diagnosed: Any) -> pd.DataFrame:
    return claims[CELL[:3]].assign(
        from_age=band_start(completed_years(claims["date_of_birth"], diagnosed), FIT_AGES),
        from_duration=band_start(completed_years(claims["commencement_date"], diagnosed), FIT_DURATIONS),
    )


def cause_mix(claims: pd.DataFrame, delays: Mapping[str, Delay], growth: float) -> pd.DataFrame:
    """The `delay_cause_mix` mart, for the causes that `delays` has. Office `all` stands for an office with no claims.

    In a growing book the claims settled hold too few of a slow cause, so each is grossed up by its cause's delay.
    The pooled mix is then multiplied by a shrunk ratio of actual to expected claims for each of `CELL` in turn.
    """
    causes = list(delays)
    levels: list[Any] = [
        [ALL, *sorted(set(claims["office"]) - {ALL})],
        *(CATEGORIES[name] for name in CELL[1:3]),
        FIT_AGES,
        FIT_DURATIONS,
    ]
    grid = pd.MultiIndex.from_product(levels, names=CELL)
    claims = claims[claims["cause"].isin(causes)]
    cause = pd.Index(causes).get_indexer(pd.Index(claims["cause"]))
    typical = as_dates(claims["settlement_date"]) - np.array([delay.median_days for delay in delays.values()])[cause]
    diagnosed = np.where(claims["diagnosis_date"].isna(), typical, as_dates(claims["diagnosis_date"]))
    cell = grid.get_indexer(pd.MultiIndex.from_frame(mix_cells(claims, diagnosed)))
    weight = np.array([1 + delay.grossing_up(np.expm1(growth)) for delay in delays.values()])
    actual = np.zeros((len(grid), len(causes)))
    np.add.at(actual, (cell[cell >= 0], cause[cell >= 0]), weight[cause[cell >= 0]] / weight[cause].mean())

    impossible = np.outer(grid.get_level_values("benefit_type") == "stand_alone", np.array(causes) == "death")
    shares = np.where(impossible, 0, actual.sum(axis=0) + 1e-9)
    shares /= shares.sum(axis=1, keepdims=True)
    for name in (*CELL[1:], CELL[0]):
        level = grid.get_level_values(name)
        expected = shares * actual.sum(axis=1, keepdims=True)
        found, due = (pd.DataFrame(side).groupby(level).transform("sum").to_numpy() for side in (actual, expected))
        # Life cover has a separate mix however few its claims.
        credible = 1 if name == "benefit_type" else CREDIBLE_CLAIMS
        shares *= (found + credible) / (due + credible)
        shares /= shares.sum(axis=1, keepdims=True)
    frame = pd.DataFrame(shares, grid, pd.Index(causes, name="cause"))
    return (
        frame.melt(ignore_index=False, value_name="share")
        .reset_index()
        .sort_values(CELL, ignore_index=True, kind="stable")
    )
