"""Effective observation periods: windows cut at fault lines (CMI Working Paper 33, 4.13-4.16 and 5.13-5.14)."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from quadrennium.models.arrays import Flags, Floats, Ints
from quadrennium.models.delay.settings import DelaySettings

RESERVE_BASES = ("ibns", "ibnr")
OFFICE_YEAR = ["office", "portfolio", "year"]
PERIOD = ["period_first_year", "period_last_year", "weight"]
# A small office's share of dated claims jumps about by chance, so a change must also be significant.
STEP_SIGNIFICANCE = 0.001
DRIFT_SIGNIFICANCE = 0.01
BACKLOG = "backlog"


def is_dated(claims: pd.DataFrame, basis: str) -> Flags:
    """Whether a claim has the two actual dates that the basis runs between."""
    dated = claims["diagnosis_date"].dt.year <= claims["year"]
    if basis == "ibnr":
        return np.asarray(dated & claims["notification_date"].notna())
    settled = (claims["settlement_date_source"] == "actual") & (claims["settlement_date"].dt.year == claims["year"])
    settled &= claims["settlement_date"].between(claims["window_first_day"], claims["window_last_day"])
    return np.asarray(dated & settled & (claims["diagnosis_date"] <= claims["settlement_date"]))


def in_backlog(claims: pd.DataFrame) -> Flags:
    """Whether a claim was settled in a year when others were held up. Such a year shows no usual delays."""
    return claims[BACKLOG].to_numpy(bool) if BACKLOG in claims else np.zeros(len(claims), dtype=bool)


def find_periods(claims: pd.DataFrame, settings: DelaySettings) -> pd.DataFrame:
    """The `observation_periods` mart: each office-year's share of dated claims, and the period that holds it."""
    rows: list[dict[str, Any]] = []
    dated = {basis: is_dated(claims, basis) for basis in RESERVE_BASES}
    settled_in, held_up = claims["year"].to_numpy(np.int64), in_backlog(claims)
    window = ["office", "portfolio", "window_first_year", "window_last_year"]
    windows: dict[Any, Any] = claims.groupby(window, dropna=False).indices
    for (office, portfolio, first, last), members in sorted(windows.items()):
        years = np.arange(int(first), int(last) + 1)
        position = settled_in[members] - years[0]
        counts = np.bincount(position, minlength=len(years)).astype(float)
        held = np.bincount(position, held_up[members], len(years)) > 0
        for basis in RESERVE_BASES:
            with_dates = np.bincount(position, dated[basis][members], len(years)).astype(float)
            found = _cut(years, counts, with_dates, held, settings, settings.fault_lines.get(office), basis == "ibns")
            rows += [{"basis": basis, "office": office, "portfolio": portfolio, **row} for row in found]
    periods = pd.DataFrame(rows).astype({"period_first_year": "Int64", "period_last_year": "Int64"})
    return periods.sort_values(["basis", *OFFICE_YEAR], ignore_index=True)


def periods_of(claims: pd.DataFrame, periods: pd.DataFrame, basis: str) -> pd.DataFrame:
    """Each claim's period and weight, which are NaN in a thinly dated office-year."""
    of_basis = periods.loc[periods["basis"] == basis, [*OFFICE_YEAR, *PERIOD]]
    found = claims[OFFICE_YEAR].merge(of_basis, how="left", on=OFFICE_YEAR, validate="many_to_one")
    return found[PERIOD].astype(float).set_axis(claims.index)


def _cut(
    years: Ints,
    claims: Floats,
    dated: Floats,
    held: Flags,
    settings: DelaySettings,
    given: tuple[int, ...] | None,
    level_drift: bool,
) -> list[dict[str, Any]]:
    share = np.divide(dated, claims, out=np.full(len(years), np.nan), where=claims > 0)
    thin = (share < settings.min_dated_share) | (share == 0) | held
    fault: list[str | None] = ["window_start", *[None] * (len(years) - 1)]
    previous = 0  # The latest earlier year with claims.
    for at in range(1, len(years)):
        pair = [previous, at]
        if thin[at] != thin[at - 1]:
            fault[at] = BACKLOG if held[at] else "thinly_dated"
        elif given is not None:
            fault[at] = "given" if years[at] in given else None
        elif not thin[at] and abs(share[at] - share[previous]) >= settings.fault_line_step:
            fault[at] = "step_change" if _same_share(claims[pair], dated[pair]) < STEP_SIGNIFICANCE else None
        previous = at if claims[at] else previous

    period = np.cumsum([reason is not None for reason in fault])
    rows = []
    for at, year in enumerate(years):
        run = period == period[at]
        weight = 1.0
        if level_drift and dated[at] and _same_share(claims[run], dated[run]) < DRIFT_SIGNIFICANCE:
            # A share that creeps up would pass for slow settlement, so every year is brought to the period's share.
            weight = dated[run].sum() / claims[run].sum() / share[at]
        values = [None, None, np.nan] if thin[at] else [years[run][0], years[run][-1], weight]
        rows.append(
            {"year": year, "claims": claims[at], "dated_share": share[at], "fault_line": fault[at]}
            | dict(zip(PERIOD, values, strict=True))
        )
    return rows


def _same_share(claims: Floats, dated: Floats) -> float:
    """The p-value of a χ² test that every year has the same chance of a claim being dated."""
    claims, dated = claims[claims > 0], dated[claims > 0]
    share = dated.sum() / claims.sum()
    if len(claims) < 2 or share in (0, 1):
        return 1.0
    return float(chdtrc(len(claims) - 1, np.sum((dated - share * claims) ** 2 / claims) / (share * (1 - share))))
