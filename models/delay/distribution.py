"""Distributions of the delay from diagnosis to settlement."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from quadrennium.models.arrays import Floats, Ints
from quadrennium.models.delay.settings import LAST_DAY, LINE_FROM_DAY
from quadrennium.models.errors import QuadError

FLEXIBLE = "flexible"
# The flexible curve's density is constant between these days. They double in five bands, which puts an edge near each
# of the first anniversaries, where claims are often closed. The last band reaches as far as any stretch could need.
BAND_EDGES = np.array([0, *(365 * 2 ** (np.arange(-36, 22) / 5)), 1e7])
# Every model has a scale, which comes first. The Burr's is λ^(1/γ), and it is the GB2 with τ = 1.
PARAMETERS: dict[str, tuple[str, ...]] = {
    "burr": ("scale_days", "alpha", "gamma"),
    "lognormal": ("scale_days", "sigma"),
    "gb2": ("scale_days", "alpha", "gamma", "tau"),
    FLEXIBLE: ("scale_days", *(f"density_{band}" for band in range(1, len(BAND_EDGES)))),
    "none": (),
}
DAYS_A_YEAR = 365.25


def tails(model: str, shape: Any, log_time: Floats) -> tuple[Floats, Floats]:
    """F and 1 - F with no truncation, each to full precision, where `log_time` is log(days / scale)."""
    if model == "burr":
        alpha, gamma = shape
        log_above = -alpha * np.logaddexp(0, gamma * log_time)
        return -np.expm1(log_above), np.exp(log_above)

    from scipy import special  # Slow to import, and the usual Burr does without it.

    if model == "lognormal":
        return special.ndtr(log_time / shape[0]), special.ndtr(-log_time / shape[0])
    alpha, gamma, tau = shape
    odds = gamma * log_time
    late = odds > 0
    part = special.betainc(np.where(late, alpha, tau), np.where(late, tau, alpha), special.expit(-np.abs(odds)))
    return np.where(late, 1 - part, part), np.where(late, part, 1 - part)


@dataclass(frozen=True)
class Delay:
    """A delay distribution as it is used: the model up to `line_from_day`, then a straight line to 1 at `last_day`.

    `parameters` are the scale in days and then: α and γ for `burr`; σ for `lognormal`; α, γ and τ for `gb2`.
    A `flexible` curve has a density for each of its bands, and runs to `last_day` with no straight line.

    >>> delay = Delay.burr(alpha=0.8408, lambda_=15281, gamma=2.0967)
    >>> delay.median_days
    111
    >>> delay.cdf([0, 365, 2555]).round(3).tolist()
    [0.0, 0.905, 1.0]
    """

    model: str
    parameters: tuple[float, ...] = ()
    line_from_day: int = LINE_FROM_DAY
    last_day: int = LAST_DAY

    def __post_init__(self) -> None:
        if self.model not in PARAMETERS:
            raise QuadError(f"There is no delay model {self.model!r}. Use one of: {', '.join(PARAMETERS)}.")
        names = PARAMETERS[self.model]
        if len(self.parameters) != len(names) or not all(0 < value < math.inf for value in self.parameters):
            wanted = f"its scale and {len(names) - 1} bands" if self.model == FLEXIBLE else ", ".join(names)
            raise QuadError(f"The {self.model} delay needs a positive number for each of: {wanted}.")
        if not 0 < self.line_from_day <= self.last_day:
            raise QuadError("A delay's line_from_day must be positive and not after its last_day.")

    @classmethod
    def burr(
        cls, alpha: float, lambda_: float, gamma: float, line_from_day: int = LINE_FROM_DAY, last_day: int = LAST_DAY
    ) -> "Delay":
        """F(t) = 1 - (λ / (λ + t^γ))^α, for t in days."""
        if min(alpha, lambda_, gamma) <= 0 or abs(math.log(lambda_) / gamma) > 700:
            raise QuadError("A Burr delay needs positive alpha, lambda and gamma, with lambda^(1/gamma) in days.")
        return cls("burr", (lambda_ ** (1 / gamma), alpha, gamma), line_from_day, last_day)

    @classmethod
    def none(cls) -> "Delay":
        """Every claim is settled on the day of its diagnosis."""
        return cls("none", (), 1, 1)

    def cdf(self, days: Any) -> Floats:
        """The share of claims settled within so many days, which need not be whole."""
        return settled_within(self, days)

    def stretched(self, ratio: float) -> "Delay":
        """The curve of delays `ratio` times as long. The straight line keeps its days."""
        if self.model == "none":
            return self
        return replace(self, parameters=(self.parameters[0] * float(ratio), *self.parameters[1:]))

    @cached_property
    def settled(self) -> Floats:
        """The share settled by the end of the day of diagnosis, of the next day, and so on to `last_day`."""
        shares = self.cdf(np.arange(self.last_day + 1) + 0.5)
        shares.setflags(write=False)
        return shares

    @cached_property
    def daily(self) -> Floats:
        """The chance of settlement 0, 1, ... `last_day` whole days after diagnosis."""
        chances = np.maximum(np.diff(self.settled, prepend=0), 0)
        chances.setflags(write=False)
        return chances

    def quantile_days(self, share: Any) -> Ints:
        """The whole days by the end of which that share of claims is settled."""
        return np.asarray(np.searchsorted(self.settled, share))

    @property
    def median_days(self) -> int:
        return int(self.quantile_days(0.5))

    def grossing_up(self, growth: float, step_days: int | None = None) -> float:
        """How far diagnoses exceed settlements in a book whose claims grow steadily by `growth` a year.

        With `step_days`, claims are taken at the end of each step. CMI Working Paper 33 (Table 5.4) uses ten days.
        """
        if step_days is None:
            return implied_grossing_up(np.arange(self.last_day + 1), self.daily, growth)
        ends = np.arange(0, self.last_day + step_days, step_days)
        return implied_grossing_up(ends[1:], np.diff(self.cdf(ends)), growth)


def settled_within(delay: Delay, days: Any, stretch: Any = 1.0) -> Floats:
    """The share settled within so many days, where each has the curve stretched by its own ratio."""
    days = np.asarray(days, dtype=np.float64)
    if delay.model == "none":
        return np.asarray(np.heaviside(days, 0.0))
    scale, shape = delay.parameters[0] * np.asarray(stretch), delay.parameters[1:]
    if delay.model == FLEXIBLE:
        totals = np.cumsum(np.append(0, shape * np.diff(BAND_EDGES)))
        share = np.interp(days / scale, BAND_EDGES, totals) / np.interp(delay.last_day / scale, BAND_EDGES, totals)
    else:
        share, rest = tails(delay.model, shape, np.log(np.clip(days, 1e-300, delay.line_from_day)) - np.log(scale))
        if delay.line_from_day < delay.last_day:
            share = share + rest * np.maximum(days - delay.line_from_day, 0) / (delay.last_day - delay.line_from_day)
    return np.where(days <= 0, 0.0, np.where(days >= delay.last_day, 1.0, share))


def implied_grossing_up(days: Any, chances: Floats, growth: float) -> float:
    return float(1 / np.sum(chances * (1 + growth) ** (-np.asarray(days) / DAYS_A_YEAR)) - 1)
