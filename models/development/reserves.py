"""Claims still to be settled or reported, with their errors."""

from typing import Any

import numpy as np
import pandas as pd

from quadrennium.models.arrays import Floats, Ints
from quadrennium.models.delay.model import TERM_ERRORS, UNDATED_SCENARIOS
from quadrennium.models.delay.settings import ROUNDED_Z95
from quadrennium.models.development import mack
from quadrennium.models.development.pattern import Pattern
from quadrennium.models.development.scenarios import Part
from quadrennium.models.vocabulary import CENTRAL

# Stands for all years, and sorts after them.
_TOTAL = 9999
# What adds up over independent parts of a reserve. The last three are moves from the central reserve.
_ADDITIVE = ["ultimate", "reserve", "variance", *UNDATED_SCENARIOS, "backlog"]


def _totals(group: Ints, values: Any) -> Floats:
    """The sum of each group, and last that of all."""
    return np.append(np.bincount(group, values), np.asarray(values).sum())


def _chain_ladder(cohorts: pd.DataFrame, settlement: Pattern, pattern: Pattern) -> pd.DataFrame:
    """A row for each year of diagnosis and last their total, from what is `settled` by `year` and `lag`.

    The ultimate always comes from the pattern of settlement, since claims that are notified but unsettled are not in
    the data. `pattern` says how much of it is still to come.
    """
    years, group = np.unique(cohorts["year"], return_inverse=True)
    position = np.minimum(cohorts["lag"].to_numpy(), len(pattern.factors) - 1)
    ultimate = cohorts["settled"].to_numpy() * settlement.to_ultimate(position)
    latest = ultimate / pattern.to_ultimate(position)

    def errors(variances: Floats, shocks: Floats) -> Floats:
        return np.sqrt(mack.squared_errors(latest, position, pattern.factors, variances, shocks, group))

    seen = pattern.volumes > 0
    mack_error = errors(pattern.mack_variances, mack.estimation_shocks(pattern.mack_variances, pattern.volumes)[seen])
    # Mack's method says nothing of a reserve that lies wholly beyond the triangle.
    in_triangle = _totals(group, np.array([seen[at:].any() for at in position], dtype=float)) > 0
    reserve = _totals(group, ultimate - latest)
    return pd.DataFrame(
        {
            "settled": _totals(group, cohorts["settled"].to_numpy()),
            "reserve": reserve,
            "mack_error": np.where(in_triangle | (reserve == 0), mack_error, np.nan),
            "poisson_error": errors(mack.poisson_variances(pattern.factors), pattern.shocks),
        },
        index=[*years, _TOTAL],
    )


def _sizes(part: Part, measure: str) -> Floats:
    return np.ones(len(part.cells)) if measure == "lives" else part.cells["claim_amount"].to_numpy(float)


def _to_come(part: Part, basis: str, measure: str) -> pd.DataFrame:
    """By year of diagnosis: what the part's method adds to its claims, and what its pooled chain ladder would.

    The variance is the chain ladder's in proportion, with that of uneven factors and of the model's terms.
    """
    cells, pooled, central = part.cells, part.pooled, part.developed[CENTRAL]
    size, lag = _sizes(part, measure), cells["lag"].to_numpy()
    group, chance = np.unique(cells["year"], return_inverse=True)[1], cells["chance_paid"].to_numpy()
    share, factor = central.share * chance, central.to_ultimate[measure]
    cohorts = cells[["year", "lag"]].assign(lives=share, amounts=share * size)
    cohorts = cohorts.groupby(["year", "lag"], as_index=False).sum()

    def by_chain_ladder(of: str) -> pd.DataFrame:
        patterns = pooled.patterns["ibns", of], pooled.patterns[basis, of]
        return _chain_ladder(cohorts.assign(settled=cohorts[of]), *patterns)

    whole_years, by_count = by_chain_ladder(measure), by_chain_ladder("lives")
    pooled_factor = pooled.patterns["ibns", measure].to_ultimate(lag)
    counted = pooled.unreported_share(measure, lag) if basis == "ibnr" else 1.0
    by_scenario = {
        scenario: _totals(group, found.share * chance * size * (found.to_ultimate[measure] - 1) * counted)
        for scenario, found in part.developed.items()
    }
    reserve = by_scenario[CENTRAL]
    chain_ladder = _totals(group, share * size * (pooled_factor - 1) * central.part_year * counted)

    # Claims of unequal amounts vary more than their number does.
    unevenness = np.sqrt(_ratio(np.sum(share * size**2) * np.sum(share), np.sum(share * size) ** 2))
    relative_error = unevenness * _ratio(by_count["poisson_error"], by_count["reserve"], otherwise=0)
    process, pooled_process = (
        _totals(group, share * size**2 * ratio * (ratio - 1) * counted) for ratio in (factor, pooled_factor)
    )
    variance = (relative_error * reserve) ** 2
    variance += np.maximum(process - pooled_process * _ratio(reserve, whole_years["reserve"]) ** 2, 0)
    for name in (name for name in TERM_ERRORS if name in by_scenario):
        variance += ((by_scenario[name] - reserve) * (part.likely_drift if name == "error_year" else 1)) ** 2
    return whole_years[["settled"]].assign(
        ultimate=_totals(group, share * size * factor),
        reserve=reserve,
        variance=variance,
        **{name: by_scenario.get(name, reserve) - reserve for name in UNDATED_SCENARIOS},
        backlog=_totals(group, share * size * cells["held_up"].to_numpy() * (factor - 1) * counted),
        mack_error=whole_years["mack_error"] * _ratio(chain_ladder, whole_years["reserve"]),
        chain_ladder_reserve=chain_ladder,
        chain_ladder_error=relative_error * chain_ladder,
    )


def _with_open_claims(part: Part, basis: str, measure: str) -> pd.DataFrame:
    """The unreported claims, and for IBNS the open ones too. Any of those may be declined, at an unsure rate."""
    found, cells = _to_come(part, "ibns", measure), part.cells
    if basis == "ibnr":
        return found
    group, chance = np.unique(cells["year"], return_inverse=True)[1], cells["chance_paid"].to_numpy()
    size, share = _sizes(part, measure), part.developed[CENTRAL].share * cells["is_open"].to_numpy()
    variance = _totals(group, share * size**2 * chance * (1 - chance))
    for office in cells["office"].unique():
        variance += _totals(group, share * size * chance * cells["chance_error"] * (cells["office"] == office)) ** 2
    return found.assign(
        reserve=found["reserve"] + _totals(group, share * size * chance), variance=found["variance"] + variance
    )


def reserves(settled: Part, reported: Part | None, basis: str, measure: str) -> pd.DataFrame:
    """A row for each year of diagnosis and last their total: the reserve in use, and the pooled chain ladder's.

    `settled` has every settled claim. For the offices that list open claims, `reported` takes its place. Each limit
    takes in the scenario for undated claims on its side, as if that were one more independent 95% limit.
    """
    settled = settled.where(~np.isnan(_sizes(settled, measure)))
    if settled.cells.empty:
        return pd.DataFrame()
    pooled = _to_come(settled, basis, measure)
    parts, is_listed = [pooled], settled.cells["is_listed"]
    reported = reported and reported.where(~np.isnan(_sizes(reported, measure)))
    if reported and len(reported.cells) and measure in reported.pooled.measures:
        parts = [_with_open_claims(reported, basis, measure)]
        parts += [] if is_listed.all() else [_to_come(settled.where(~is_listed), basis, measure)]
    found = pd.concat(parts)[_ADDITIVE].groupby(level=0).sum(skipna=False)
    pooled = pooled.reindex(found.index, fill_value=0)
    moves = found[list(UNDATED_SCENARIOS)].assign(central=0)
    below, above = (
        np.hypot(ROUNDED_Z95 * np.sqrt(found["variance"]), far) for far in (moves.min(axis=1), moves.max(axis=1))
    )
    return pd.DataFrame(
        {
            "year": pd.Series(found.index, found.index, "Int64").mask(found.index == _TOTAL),
            "settled": pooled["settled"],
            "ultimate": found["ultimate"],
            "reserve": found["reserve"],
            "mack_error": pooled["mack_error"],
            "poisson_error": np.sqrt(found["variance"]),
            "reserve_lower": np.maximum(found["reserve"] - below, 0),
            "reserve_upper": found["reserve"] + above + found["backlog"],
            **pooled[["chain_ladder_reserve", "chain_ladder_error"]],
        }
    )


def _ratio(top: Any, bottom: Any, otherwise: float = 1.0) -> Floats:
    top, bottom = np.asarray(top, dtype=float), np.asarray(bottom, dtype=float)
    return np.asarray(np.divide(top, bottom, out=np.full(top.shape, otherwise, dtype=float), where=bottom != 0))
