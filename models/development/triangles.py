"""Triangles of dated claims from offices whose observation periods differ."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from quadrennium.models.arrays import Floats
from quadrennium.models.delay.windows import OFFICE_YEAR, is_dated, periods_of

PER_YEAR = {"year": 1, "quarter": 4, "month": 12}
# Amounts that go missing in some years would pass for development.
FEWEST_AMOUNTS = 0.8


@dataclass(frozen=True, eq=False)
class Triangle:
    """By origin and development, NaN where unobserved. A cell sums the offices that are observed in it."""

    first_year: int
    period: str
    incremental: Floats
    cumulative: Floats

    @property
    def previous(self) -> Floats:
        """What the same offices had reached one period earlier."""
        return self.cumulative - self.incremental

    def to_frame(self) -> pd.DataFrame:
        origin, lag = np.nonzero(~np.isnan(self.cumulative))
        months = 12 * (self.first_year - 1970) + origin * (12 // PER_YEAR[self.period])
        return pd.DataFrame(
            {
                "period": self.period,
                "origin_date": months.astype("datetime64[M]").astype("datetime64[s]"),
                "development": lag + 1,
                "incremental": self.incremental[origin, lag],
                "cumulative": self.cumulative[origin, lag],
                "previous_cumulative": self.previous[origin, lag],
            }
        )


def whole_years(claims: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """The first and last calendar years that each claim's window holds whole. Triangles use no others."""
    day = pd.Timedelta(days=1)
    return (claims["window_first_day"] - day).dt.year + 1, (claims["window_last_day"] + day).dt.year - 1


def dated_claims(claims: pd.DataFrame, periods: pd.DataFrame, basis: str, measure: str) -> pd.DataFrame:
    """Claims with both dates, with the months of each, their observation period, and the `value` that they add."""
    found = claims[[*OFFICE_YEAR, "claim_amount"]].join(periods_of(claims, periods, basis))
    first, last = whole_years(claims)
    found["period_first_year"] = np.maximum(found["period_first_year"], first)
    found["period_last_year"] = np.minimum(found["period_last_year"], last)
    kept = is_dated(claims, basis) & found["weight"].notna() & claims["year"].between(first, last)
    found["value"] = found["weight"] * claims.get("stands_for", 1.0)
    if measure == "amounts":
        by_year = found["claim_amount"].notna().groupby([found[name] for name in OFFICE_YEAR]).transform("mean")
        worst = by_year.groupby([found[name] for name in ("office", "portfolio", "period_first_year")]).transform("min")
        kept &= found["claim_amount"].notna() & (worst >= FEWEST_AMOUNTS)
        found["value"] *= found["claim_amount"]
    start, end = (
        12 * claims[name].dt.year + claims[name].dt.month - 1
        for name in ("diagnosis_date", "settlement_date" if basis == "ibns" else "notification_date")
    )
    # A claim may be notified before its diagnosis is confirmed (CMI Working Paper 33, 3.11).
    found = found.assign(diagnosed=start, developed=end.clip(start, 12 * claims["year"] + 11))
    whole = ["diagnosed", "developed", "period_first_year", "period_last_year"]
    return found.loc[kept, [*whole, "value"]].astype(dict.fromkeys(whole, "int64"))


def up_to(dated: pd.DataFrame, last_year: pd.Series | int) -> pd.DataFrame:
    """What would have been seen had observation ended with `last_year`."""
    dated = dated.assign(period_last_year=np.minimum(dated["period_last_year"], last_year))
    return dated[dated["developed"] // 12 <= dated["period_last_year"]]


def build_triangle(dated: pd.DataFrame, period: str = "year") -> Triangle:
    """The triangle of claims diagnosed inside their observation period."""
    dated = dated[dated["diagnosed"] // 12 >= dated["period_first_year"]]
    if dated.empty:
        return Triangle(0, period, np.zeros((0, 1)), np.zeros((0, 1)))
    per_year, first_year = PER_YEAR[period], int(dated["period_first_year"].min())
    origin, end = (
        (dated[name].to_numpy() - 12 * first_year) // (12 // per_year) for name in ("diagnosed", "developed")
    )
    start, stop = (
        (dated[name].to_numpy() + shift - first_year) * per_year
        for name, shift in (("period_first_year", 0), ("period_last_year", 1))
    )
    origins, lags = np.indices((stop.max(), (stop - start).max()))
    incremental, cumulative = np.zeros((2, *origins.shape))
    observed = np.zeros(origins.shape, dtype=bool)
    for opens, closes in sorted(set(zip(start.tolist(), stop.tolist(), strict=True))):
        rows = (start == opens) & (stop == closes)
        cells = np.zeros(origins.shape)
        np.add.at(cells, (origin[rows], end[rows] - origin[rows]), dated["value"].to_numpy()[rows])
        seen = (origins >= opens) & (origins + lags < closes)
        incremental += cells
        cumulative += seen * cells.cumsum(axis=1)
        observed |= seen
    return Triangle(first_year, period, np.where(observed, incremental, np.nan), np.where(observed, cumulative, np.nan))
