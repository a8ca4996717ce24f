"""Yearly development factors: from the triangle as far as it goes, and from the delay distribution beyond."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from quadrennium.models.arrays import Floats, divide
from quadrennium.models.delay.distribution import DAYS_A_YEAR, Delay
from quadrennium.models.delay.settings import LAST_DAY
from quadrennium.models.development import mack
from quadrennium.models.development.triangles import Triangle
from quadrennium.models.vocabulary import CENTRAL


@dataclass(frozen=True, eq=False)
class Pattern:
    """Link k leads from development year k + 1. The last link leads to ultimate. NaN is unknown.

    Each row of `shocks` moves the factors by one standard error of an independent source of error in counts.
    """

    factors: Floats
    sources: Any
    shocks: Floats
    volumes: Floats
    mack_variances: Floats

    def to_ultimate(self, lag: Any) -> Floats:
        """The factor for claims that have been observed for `lag` years after their year of diagnosis."""
        return np.asarray(mack.to_ultimate(self.factors)[np.clip(lag, 0, len(self.factors) - 1)])

    def to_ultimate_error(self, lag: Any) -> Floats:
        moves = np.cumsum((self.shocks / self.factors)[:, ::-1], axis=1)[:, ::-1]
        relative = np.sqrt((moves**2).sum(axis=0))
        return np.asarray(self.to_ultimate(lag) * relative[np.clip(lag, 0, len(self.factors) - 1)])


def yearly_links(settled: Floats, growth: float, links: int) -> Floats:
    """The link ratios of a year's diagnoses, which fall later in the year if claims are growing.

    `settled` is the share settled by the end of each day from diagnosis, and `growth` a yearly force.
    """
    diagnosed = (np.arange(365) + 0.5) / 365
    days = (np.arange(1, links + 2)[:, None] - diagnosed) * DAYS_A_YEAR
    shares = (np.interp(days - 0.5, np.arange(len(settled)), settled) * np.exp(growth * diagnosed)).sum(axis=1)
    return divide(shares[1:], shares[:-1])


def delay_pattern(delays: dict[str, Delay], growth: tuple[float, float], longest_window: int) -> Pattern:
    """The pattern that the delay implies for a year's diagnoses."""
    unsettled_years = int(np.ceil((delays[CENTRAL].last_day if delays else LAST_DAY) / DAYS_A_YEAR))
    links = max(longest_window, unsettled_years + 1 if delays else 0)
    if not delays:
        # No distribution in use would leave a claim unsettled for longer than this, whatever its parameters.
        factors = np.where(np.arange(links) >= unsettled_years, 1.0, np.nan)
        return Pattern(factors, np.full(links, None), np.zeros((1, links)), np.zeros(links), np.zeros(links))

    force, error = growth
    factors = yearly_links(delays[CENTRAL].settled, force, links)
    moved = [yearly_links(delay.settled, force, links) for name, delay in delays.items() if name.startswith("error_")]
    shocks = np.array([*moved, yearly_links(delays[CENTRAL].settled, force + error, links)]) - factors
    return Pattern(factors, np.full(links, "delay", dtype=object), shocks, np.zeros(links), np.zeros(links))


def notification_pattern(settlement: Pattern, notified: pd.DataFrame, settled_in: pd.Series) -> Pattern:
    """The pattern of notification that goes with a pattern of settlement.

    The share unnotified after k years is the share unsettled, times the share of claims that took that long to settle
    that also took that long to be notified. Where no claim did, the share for the year before stands.
    """
    origin = notified["diagnosed"] // 12
    late_share = np.ones(len(settlement.factors) + 1)
    for lag in range(len(late_share)):
        late = settled_in[notified.index] - origin > lag
        also = notified["developed"] // 12 - origin > lag
        late_share[lag] = also[late].mean() if late.any() else late_share[lag - 1]

    def factors_of(factors: Floats) -> Floats:
        known = 1 - np.fmin.accumulate((1 - 1 / mack.to_ultimate(factors)) * late_share)
        return divide(known[1:], known[:-1])

    factors = factors_of(settlement.factors)
    shocks = np.array([factors_of(settlement.factors + shock) - factors for shock in settlement.shocks])
    return replace(settlement, factors=factors, shocks=shocks)


def fit_pattern(triangle: Triangle, otherwise: Pattern) -> Pattern:
    """The triangle's link ratios, with those of `otherwise` where it has none."""
    found = mack.link_ratios(triangle.previous[:, 1:], triangle.cumulative[:, 1:])
    spare = len(otherwise.factors) - len(found[0])
    factors, volumes, variances = (np.pad(array, (0, spare), constant_values=np.nan) for array in found)
    observed = ~np.isnan(factors)
    shocks = mack.estimation_shocks(mack.poisson_variances(factors), volumes)[observed]
    return Pattern(
        factors=np.where(observed, factors, otherwise.factors),
        sources=np.where(observed, "triangle", otherwise.sources),
        shocks=np.vstack([shocks, np.where(observed, 0, otherwise.shocks)]),
        volumes=np.where(observed, volumes, 0),
        mack_variances=np.where(observed, variances, 0),
    )


def for_amounts(lives: Pattern) -> Pattern:
    """What amounts fall back on where they have no link ratio."""
    return replace(lives, sources=np.where(lives.sources == "triangle", "lives", lives.sources))
