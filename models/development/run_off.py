"""How an earlier estimate of the claims still to be settled ran off (the Irish report, 4.5)."""

import math

import numpy as np
import pandas as pd

from quadrennium.models.analysis import Note
from quadrennium.models.arrays import Floats
from quadrennium.models.development.pattern import Pattern, fit_pattern
from quadrennium.models.development.relativities import Relativities
from quadrennium.models.development.triangles import build_triangle, up_to

TOPIC = "run-off"
# A run-off misses if it is out by so many standard errors, and by this share of what was expected.
MISS_ERRORS = 2.5
MISS_SHARE = 0.05


class RunOff:
    """The dated claims settled since a valuation, against those that the link ratios then projected."""

    def __init__(self, dated: pd.DataFrame, tail: Pattern, model: Relativities, tail_gains: Floats, year: int) -> None:
        then = up_to(dated, year)
        self._year, self._pattern = year, fit_pattern(build_triangle(then), tail)
        origin = dated["diagnosed"] // 12
        self._claims = claims = dated.assign(year=origin)[
            origin.between(dated["period_first_year"], year) & (dated["period_last_year"] > year)
        ]
        self._known = (claims["value"] * (claims["developed"] // 12 <= year)).to_numpy()
        self._model_links = model.links(self._pattern, model.in_triangle(then, tail_gains))[model.codes[claims["cell"]]]
        links = np.arange(len(self._pattern.factors))
        first, end = (np.asarray(last - claims["year"])[:, None] for last in (year, claims["period_last_year"]))
        self._since = (links >= first) & (links < end)

    def _expected(self, links: Floats) -> Floats:
        # Links are multiplied forwards, as an unknown tail does not matter to the years that have been seen.
        return np.asarray(self._known * (np.prod(np.where(self._since, links, 1), axis=1) - 1))

    def to_frame(self) -> pd.DataFrame:
        parts = {
            "settled": self._known,
            "settled_since": self._claims["value"] - self._known,
            "expected_since": self._expected(self._pattern.factors),
            "model_expected_since": self._expected(self._model_links),
        }
        result = pd.DataFrame(parts).groupby(self._claims["year"]).sum(skipna=False).reset_index()
        result.insert(0, "valuation_year", self._year)
        return result

    def notes(self) -> list[Note]:
        """For lives. It gives no count, as shared reports print notes as they stand."""
        factors = self._pattern.factors
        pooled = self._expected(factors)
        actual, model = self._claims["value"].sum() - self._known.sum(), self._expected(self._model_links).sum()
        moves = [self._expected(factors + shock).sum() - pooled.sum() for shock in self._pattern.shocks]
        process = np.sum(pooled * (1 + pooled / np.maximum(self._known, 1e-12)))
        error = math.sqrt(max(process, 1) + np.sum(np.square(moves)))

        def miss(expected: float) -> str | None:
            if not expected > 0 or not abs(actual - expected) > max(MISS_ERRORS * error, MISS_SHARE * expected):
                return None
            return f"{abs(actual / expected - 1):.0%} {'more' if actual > expected else 'fewer'}"

        test = f"The run-off test misses: of the claims unsettled at the end of {self._year},"
        if by_model := miss(model):
            message = (
                f"{test} {by_model} have since settled than were expected. Settlement has changed in a way that the "
                "delay in use does not follow, so the latest year's results, any trend and the reserve may be wrong. "
                "Ask the offices what changed, and see varies_by and fault_lines under [delay]."
            )
            return [Note(TOPIC, message, seriousness="high")]
        if by_pool := miss(pooled.sum()):
            message = (
                f"{test} {by_pool} have since settled than the pooled chain ladder expected. The delay model accounts "
                "for that, and the results follow it. Do not rely on the pooled development factors."
            )
            return [Note(TOPIC, message, seriousness="medium")]
        return []
