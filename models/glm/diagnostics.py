"""Residuals and dispersion on blocks of cells, and confounding between factors."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import kl_div

from quadrennium.models.arrays import Flags, Floats
from quadrennium.models.glm.cells import Codes, GlmCells
from quadrennium.models.glm.design import ModelMatrix, Space, TermSheet
from quadrennium.models.glm.fit import Estimates, GlmFit

_CLAIMS_A_BLOCK = 10
_MOST_BLOCKS = 2000


def block_factors(cells: GlmCells) -> tuple[str, ...]:
    """As many of the factors, in their order, as leave blocks ten claims on average."""
    limit = min(cells.actual.sum() / _CLAIMS_A_BLOCK, _MOST_BLOCKS)
    chosen: tuple[str, ...] = ()
    code = np.zeros(len(cells.actual), np.intp)
    for factor, levels in cells.levels.items():
        finer = code * len(levels) + cells.codes[factor]
        occurs = np.bincount(finer) > 0
        if code.max() + 1 < occurs.sum() <= limit:
            chosen, code = (*chosen, factor), (np.cumsum(occurs) - 1)[finer]
    return chosen


@dataclass(frozen=True)
class Residuals:
    """`frame` has a row for each block, and `block` gives each cell's row."""

    frame: pd.DataFrame
    block: Codes
    dispersion: float
    degrees_of_freedom: float
    is_overdispersed: bool


def residuals(space: Space, fit: GlmFit, estimates: Estimates, factors: tuple[str, ...]) -> Residuals:
    """Nearly every cell is empty, so its residual says nothing. Sums over blocks are close to normal."""
    cells = space.cells
    example, block = cells.group(factors)
    actual, expected, fitted = (np.bincount(block, values) for values in (cells.actual, cells.expected, fit.fitted))
    gradient = _gradient(fit.design, block, fit.fitted)[:, fit.design.place(estimates.columns)]
    leverage = np.sum(gradient @ estimates.covariance * gradient, axis=1) / np.where(fitted > 0, fitted, 1.0)
    usable: Flags = (fitted >= 1) & (leverage < 0.999)
    mean, freedom = np.where(usable, fitted, np.nan), np.where(usable, 1 - leverage, np.nan)
    deviance = np.maximum(2 * kl_div(actual, mean), 0)
    names = {factor: np.array(cells.levels[factor], object)[cells.codes[factor][example]] for factor in factors}
    others = [factor for factor in factors if factor != "office"]
    frame = pd.DataFrame(
        {
            "office": pd.array(names.get("office", [None] * len(example)), dtype="str"),
            "block": [", ".join(f"{name} {names[name][i]}" for name in others) or "all" for i in range(len(example))],
            "actual": actual,
            "expected": expected,
            "fitted": fitted,
            "residual": np.sign(actual - mean) * np.sqrt(deviance / freedom),
            "is_outlier": False,
        }
    )
    pearson, degrees = float(np.nansum((actual - mean) ** 2 / mean)), float(np.nansum(freedom))
    if degrees < 5:
        return Residuals(frame, block, np.nan, np.nan, False)
    spread = np.sqrt(2 * degrees + np.nansum(freedom**2 / mean))
    return Residuals(frame, block, pearson / degrees, degrees, bool(pearson - degrees > 3 * spread))


def _gradient(design: ModelMatrix, block: Codes, fitted: Floats) -> Floats:
    """How each block's fitted claims move with each coefficient."""
    count = int(block.max()) + 1
    blocks = TermSheet(block.astype(np.int32), sparse.eye_array(count, format="csr"), np.arange(count))
    gradient = np.zeros((count, len(design.columns)))
    for sheet in design.sheets:
        gradient[:, design.place(sheet.columns)] = blocks.against(sheet, fitted)
    return gradient


def confounding(design: ModelMatrix, space: Space, threshold: float) -> pd.DataFrame:
    """Canonical correlations of each pair of the design's factors, weighted by expected claims."""
    information = design.information(space.cells.expected)
    used = {
        term[0]: design.place(columns[space.expected[columns] > 0])
        for term, columns in space.columns.items()
        if len(term) == 1
    }
    rows = []
    for first, second in combinations(used, 2):
        table = information[np.ix_(used[first], used[second])]
        table = table / np.sqrt(np.outer(table.sum(axis=1), table.sum(axis=0)))
        # The first singular value is always 1, and belongs to the intercept.
        squares = np.minimum(np.linalg.svd(table, compute_uv=False)[1:] ** 2, 1.0)
        if len(squares):
            rows.append((first, second, squares[0], np.sqrt(squares.mean()), squares[0] >= threshold - 1e-9))
    return pd.DataFrame(rows, columns=["factor", "other_factor", "overlap", "cramers_v", "is_confounded"])
