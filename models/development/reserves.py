"""Claims still to be settled or reported, with their errors, and how an earlier estimate of them ran off."""

import numpy as np
import pandas as pd

from quadrennium.models.arrays import Floats
from quadrennium.models.development import mack
from quadrennium.models.development.pattern import Pattern, fit_pattern
from quadrennium.models.development.triangles import build_triangle, up_to


def reserves(cohorts: pd.DataFrame, settlement: Pattern, pattern: Pattern, counts: bool) -> pd.DataFrame:
    """A row for each year of diagnosis and last their total, from what is `settled` by `year` and `lag`.

    The ultimate always comes from the pattern of settlement, since claims that are notified but unsettled are not in
    the data. `pattern` says how much of it is still to come.
    """
    years, group = np.unique(cohorts["year"], return_inverse=True)
    position = np.minimum(cohorts["lag"].to_numpy(), len(pattern.factors) - 1)
    ultimate = cohorts["settled"].to_numpy() * settlement.to_ultimate(position)
    latest = ultimate / pattern.to_ultimate(position)

    def totals(values: Floats) -> Floats:
        return np.append(np.bincount(group, values), values.sum())

    def errors(variances: Floats, shocks: Floats) -> Floats:
        return np.sqrt(mack.squared_errors(latest, position, pattern.factors, variances, shocks, group))

    own = pattern.volumes > 0
    mack_error = errors(pattern.mack_variances, mack.estimation_shocks(pattern.mack_variances, pattern.volumes)[own])
    # Mack's method says nothing of a reserve that lies wholly beyond the triangle.
    in_triangle = totals(np.array([own[at:].any() for at in position], dtype=float)) > 0
    reserve = totals(ultimate - latest)
    return pd.DataFrame(
        {
            "year": pd.array([*years, None], dtype="Int64"),
            "settled": totals(cohorts["settled"].to_numpy()),
            "ultimate": totals(ultimate),
            "reserve": reserve,
            "mack_error": np.where(in_triangle | (reserve == 0), mack_error, np.nan),
            "poisson_error": errors(mack.poisson_variances(pattern.factors), pattern.shocks) if counts else np.nan,
        }
    )


def run_off(dated: pd.DataFrame, otherwise: Pattern, valuation_year: int) -> pd.DataFrame:
    """Settlements since a valuation against those that its own factors projected (the Irish report, 4.5)."""
    pattern = fit_pattern(build_triangle(up_to(dated, valuation_year)), otherwise)
    origin = dated["diagnosed"] // 12
    dated = dated.assign(year=origin)[
        origin.between(dated["period_first_year"], valuation_year) & (dated["period_last_year"] > valuation_year)
    ]
    known = dated["value"] * (dated["developed"] // 12 <= valuation_year)
    # Links are multiplied forwards, as an unknown tail does not matter to the years that have been seen.
    growth = {
        (year, last): np.prod(pattern.factors[valuation_year - year : last - year])
        for year, last in set(zip(dated["year"], dated["period_last_year"], strict=True))
    }
    factor = np.array([growth[key] for key in zip(dated["year"], dated["period_last_year"], strict=True)])
    parts = {"settled": known, "settled_since": dated["value"] - known, "expected_since": known * (factor - 1)}
    result = pd.DataFrame(parts).groupby(dated["year"]).sum(skipna=False).reset_index()
    result.insert(0, "valuation_year", valuation_year)
    return result
