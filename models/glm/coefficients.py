"""The table of relativities, with one-way results beside them."""

from itertools import product

import numpy as np
import pandas as pd
from scipy.special import ndtr

from quadrennium.models.arrays import Floats, divide
from quadrennium.models.glm.cells import GlmCells, Term, term_name
from quadrennium.models.glm.design import Space
from quadrennium.models.glm.fit import Estimates, GlmFit
from quadrennium.models.results.intervals import normal_quantile

# With a standard error this large on the log scale, the estimate is only where the iteration stopped.
_UNDETERMINED = 10.0


def coefficients(space: Space, fit: GlmFit, estimates: Estimates, whole: GlmCells, confidence: float) -> pd.DataFrame:
    """One row for every level of every term. `whole` still holds the cells that were not fitted."""
    estimate, error = np.full((2, len(space.actual)), np.nan)
    estimate[estimates.columns] = estimates.estimate
    error[estimates.columns] = np.sqrt(np.diag(estimates.covariance))
    status = np.full(len(space.actual), "aliased", object)
    status[estimates.columns] = np.where(estimates.combined, "combined", "estimated")
    status[error > _UNDETERMINED] = "undetermined"
    status[space.is_base] = "base"
    status[space.actual == 0] = "no_claims"
    status[space.expected == 0] = "empty"
    numbered = np.isin(status, ("estimated", "combined"))
    estimate, error = np.where(numbered, estimate, np.nan), np.where(numbered, error, np.nan)
    estimate[status == "base"] = 0.0
    modelled = divide(space.actual, space.expected)

    actual, expected, one_way, scaled = np.full((4, len(space.actual)), np.nan)
    for term in fit.terms:
        columns = space.columns[term]
        actual[columns], expected[columns] = (
            whole.table(term, side).ravel() for side in (whole.actual, whole.expected)
        )
        if len(term) != 1:
            continue
        one_way[columns] = modelled[columns] / modelled[columns[space.base[term[0]]]]
        interacts = any(set(term) < set(other) for other in fit.terms)
        if not interacts and not np.isin(status[columns], ("aliased", "combined", "undetermined")).any():
            relativity = np.exp(estimate[columns])
            scaled[columns] = relativity * space.actual[0] / np.nansum(relativity * space.expected[columns])
    status[(status == "empty") & (expected > 0)] = "left_out"

    figures = {
        "status": status,
        **_with_limits(estimate, error, confidence),
        "one_way_relativity": one_way,
        "actual": actual,
        "expected": expected,
        "actual_over_expected": divide(actual, expected),
        "modelled_actual_over_expected": modelled,
        "glm_actual_over_expected": scaled,
    }
    rows = [row for term in fit.terms for row in _labels(space.cells, term)]
    labels = pd.DataFrame(rows, columns=["factor", "level", "level_order", "office"]).astype({"office": "str"})
    columns = space.columns_of(fit.terms)
    return labels.assign(**{name: values[columns] for name, values in figures.items()})


def _with_limits(estimate: Floats, error: Floats, confidence: float) -> dict[str, Floats]:
    reach = normal_quantile(confidence) * error
    return {
        "estimate": estimate,
        "standard_error": error,
        "p_value": 2 * ndtr(-np.abs(estimate / error)),
        "relativity": np.exp(estimate),
        "lower": np.exp(estimate - reach),
        "upper": np.exp(estimate + reach),
    }


def slope_row(slope: float, error: float, confidence: float) -> pd.DataFrame:
    labels = {"factor": "age", "level": "each year", "level_order": 0, "status": "estimated"}
    return pd.DataFrame(labels | _with_limits(np.array([slope]), np.array([error]), confidence))


def _labels(cells: GlmCells, term: Term) -> list[tuple[str, str, int, str | None]]:
    rows = []
    for order, levels in enumerate(product(*(cells.levels[factor] for factor in term))):
        named = dict(zip(term, levels, strict=True))
        # An office's name never goes inside other text, so that reports can withhold it.
        level = ":".join(name for factor, name in named.items() if factor != "office" or len(term) == 1)
        rows.append((term_name(term), level if term else "all", order, named.get("office")))
    return rows
