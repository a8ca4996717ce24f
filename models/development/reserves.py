"""Claims still to be settled or reported, with their errors."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from quadrennium.models.arrays import Floats, Ints
from quadrennium.models.delay.model import TERM_ERRORS, UNDATED_SCENARIOS
from quadrennium.models.delay.scenarios import ROUNDED_Z95
from quadrennium.models.development import mack
from quadrennium.models.development.pattern import Pattern
from quadrennium.models.development.pooled import Pooled
from quadrennium.models.development.scenarios import Developed
from quadrennium.models.vocabulary import CENTRAL


def _totals(group: Ints, values: Floats) -> Floats:
    """The sum of each group, and last that of all."""
    return np.append(np.bincount(group, values), values.sum())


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
            "year": pd.array([*years, None], dtype="Int64"),
            "settled": _totals(group, cohorts["settled"].to_numpy()),
            "reserve": reserve,
            "mack_error": np.where(in_triangle | (reserve == 0), mack_error, np.nan),
            "poisson_error": errors(mack.poisson_variances(pattern.factors), pattern.shocks),
        }
    )


def reserves(
    diagnoses: pd.DataFrame, developed: Mapping[str, Developed], pooled: Pooled, basis: str, measure: str
) -> pd.DataFrame:
    """A row for each year of diagnosis and last their total: the reserve in use, and the pooled chain ladder's.

    `diagnoses` are the rows of `developed` to count, with their `year`, `lag` and `size`. The variance of the reserve
    is the chain ladder's in proportion, with that of uneven factors and of the errors of the model's terms. Each limit
    also takes in the scenario for undated claims on its side, as if that were one more independent 95% limit.
    """
    at, size, lag = diagnoses.index, diagnoses["size"].to_numpy(), diagnoses["lag"].to_numpy()
    group = np.unique(diagnoses["year"], return_inverse=True)[1]
    central = developed[CENTRAL]
    share, factor = central.share[at], central.to_ultimate[measure][at]
    cohorts = diagnoses.assign(lives=share, amounts=share * size).groupby(["year", "lag"], as_index=False).sum()

    def by_chain_ladder(of: str) -> pd.DataFrame:
        patterns = pooled.patterns["ibns", of], pooled.patterns[basis, of]
        return _chain_ladder(cohorts.assign(settled=cohorts[of]), *patterns)

    whole_years, by_count = by_chain_ladder(measure), by_chain_ladder("lives")
    pooled_factor = pooled.patterns["ibns", measure].to_ultimate(lag)
    # The part of what is unsettled that the basis counts: all of it, or what is also unreported.
    counted = _ratio(1 - 1 / pooled.patterns[basis, measure].to_ultimate(lag), 1 - 1 / pooled_factor)
    by_scenario = {
        scenario: _totals(group, found.share[at] * size * (found.to_ultimate[measure][at] - 1) * counted)
        for scenario, found in developed.items()
    }
    reserve = by_scenario[CENTRAL]
    chain_ladder = _totals(group, share * size * (pooled_factor - 1) * central.part_year[at] * counted)

    # Claims of unequal amounts vary more than their number does.
    unevenness = np.sqrt(_ratio(np.sum(share * size**2) * np.sum(share), np.sum(share * size) ** 2))
    relative_error = unevenness * _ratio(by_count["poisson_error"], by_count["reserve"], otherwise=0)
    process, pooled_process = (
        _totals(group, share * size**2 * ratio * (ratio - 1) * counted) for ratio in (factor, pooled_factor)
    )
    variance = (relative_error * reserve) ** 2
    variance += np.maximum(process - pooled_process * _ratio(reserve, whole_years["reserve"]) ** 2, 0)
    variance += sum((by_scenario[name] - reserve) ** 2 for name in TERM_ERRORS if name in by_scenario)
    moves = [by_scenario.get(name, reserve) - reserve for name in (CENTRAL, *UNDATED_SCENARIOS)]
    below, above = (np.hypot(ROUNDED_Z95 * np.sqrt(variance), furthest(moves, axis=0)) for furthest in (np.min, np.max))
    return whole_years[["year", "settled"]].assign(
        ultimate=_totals(group, share * size * factor),
        reserve=reserve,
        mack_error=whole_years["mack_error"] * _ratio(chain_ladder, whole_years["reserve"]),
        poisson_error=np.sqrt(variance),
        reserve_lower=np.maximum(reserve - below, 0),
        reserve_upper=reserve + above,
        chain_ladder_reserve=chain_ladder,
        chain_ladder_error=relative_error * chain_ladder,
    )


def _ratio(top: Any, bottom: Any, otherwise: float = 1.0) -> Floats:
    top, bottom = np.asarray(top, dtype=float), np.asarray(bottom, dtype=float)
    return np.asarray(np.divide(top, bottom, out=np.full(top.shape, otherwise, dtype=float), where=bottom != 0))
