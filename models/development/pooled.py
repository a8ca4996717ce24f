"""The papers' pooled chain ladder: one pattern of settlement and one of notification for all the claims."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from quadrennium.models.arrays import Floats, Ints, divide
from quadrennium.models.delay.basis import delays_in_use
from quadrennium.models.delay.growth import claims_growth
from quadrennium.models.delay.windows import RESERVE_BASES
from quadrennium.models.development.pattern import (
    Pattern,
    delay_pattern,
    fit_pattern,
    for_amounts,
    notification_pattern,
)
from quadrennium.models.development.triangles import build_triangle, dated_claims, up_to
from quadrennium.models.vocabulary import ALL

NEEDS_DELAY = "Give alpha, lambda and gamma under [delay]"
UNCERTAIN = 0.1

# By basis and measure.
PatternKey = tuple[str, str]


class Pooled:
    """By basis and measure: the `dated` claims, their `patterns`, and the `tails` that supply the links they lack."""

    def __init__(self, claims: pd.DataFrame, delay: Mapping[str, pd.DataFrame]) -> None:
        self._longest_window = int((claims["window_last_year"] - claims["window_first_year"]).max()) + 1
        self.growth, growth_error = claims_growth(claims)
        delays = delays_in_use(delay["delay_basis"], None, ALL)
        self.from_delay = delay_pattern(delays, (self.growth, growth_error), self._longest_window)
        self.tail_gains: Floats = np.nan_to_num(self.from_delay.factors - 1)
        self.measures = ["lives", "amounts"] if claims["claim_amount"].notna().any() else ["lives"]
        self.dated: dict[PatternKey, pd.DataFrame] = {}
        self.tails: dict[PatternKey, Pattern] = {}
        self.patterns: dict[PatternKey, Pattern] = {}
        for key in ((basis, measure) for basis in RESERVE_BASES for measure in self.measures):
            basis, measure = key
            dated = dated_claims(claims, delay["observation_periods"], basis, measure)
            if key == ("ibnr", "lives") and dated.empty:
                break
            tail = self.from_delay if basis == "ibns" else notification_pattern(self.from_delay, dated, claims["year"])
            otherwise = tail if measure == "lives" else for_amounts(self.patterns[basis, "lives"])
            self.dated[key], self.tails[key] = dated, tail
            self.patterns[key] = fit_pattern(build_triangle(dated), otherwise)

    def unreported_share(self, measure: str, lag: Ints) -> Floats:
        """Of what is unsettled so many years after the year of diagnosis."""
        unsettled, unreported = (1 - 1 / self.patterns[basis, measure].to_ultimate(lag) for basis in RESERVE_BASES)
        return np.where(unsettled == 0, 1, divide(unreported, unsettled))

    def factors(self, key: PatternKey) -> pd.DataFrame:
        pattern, dated = self.patterns[key], self.dated[key]
        earlier = fit_pattern(build_triangle(up_to(dated, dated["period_last_year"] - 1)), pattern)
        lags = np.arange(len(pattern.factors))
        return pd.DataFrame(
            {
                "development_year": lags + 1,
                "factor": pattern.factors,
                "to_ultimate": pattern.to_ultimate(lags),
                "to_ultimate_error": pattern.to_ultimate_error(lags) if key[1] == "lives" else np.nan,
                "to_ultimate_earlier": earlier.to_ultimate(lags),
                "factor_source": pd.array(pattern.sources, dtype="str"),
            }
        )

    def triangles(self, key: PatternKey, period: str) -> pd.DataFrame:
        return pd.concat([build_triangle(self.dated[key], unit).to_frame() for unit in dict.fromkeys(["year", period])])

    def doubts(self) -> Iterator[str]:
        """What could make the diagnosed basis mislead."""
        lives = self.patterns["ibns", "lives"]
        if np.isnan(lives.to_ultimate(0)):
            yield f"Claims are not developed to ultimate, as there is no delay for the tail. {NEEDS_DELAY}."
        elif lives.to_ultimate_error(0) > UNCERTAIN * lives.to_ultimate(0):
            yield (
                f"The latest year's claims are multiplied by {lives.to_ultimate(0):.2f}, with a standard error of "
                f"{lives.to_ultimate_error(0):.2f}, so the diagnosed basis is uncertain for that year."
            )
        if self.from_delay.sources[-1] is None and lives.factors[-1] == 1:
            yield f"With no delay distribution, no tail is added to this triangle of {self._longest_window} years."

    def remarks(self) -> Iterator[str]:
        lives = self.patterns["ibns", "lives"]
        if ("ibnr", "lives") not in self.patterns:
            yield "There is no IBNR: too few claims have dates of diagnosis and notification."
        if lives.sources[0] == "delay" and lives.factors[0] > 1:
            yield "No dated claims are observed over two years, so all development comes from the delay."
