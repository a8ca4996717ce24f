"""The exposure behind the claims of some causes, which settle at another pace and are dated more or less often."""

import numpy as np
import pandas as pd
from scipy import sparse

from quadrennium.models.arrays import divide
from quadrennium.models.graduation.data import ERROR_PREFIX
from quadrennium.models.graduation.samples import Exposure, Lattice
from quadrennium.models.vocabulary import CAUSE_PREFIX, CENTRAL


def for_causes(
    exposure: Exposure, claims: pd.DataFrame, all_claims: pd.DataFrame, grid: Lattice, *, use_dates: bool
) -> Exposure:
    """`exposure` for the causes of `claims`. An error in the delay moves each count as it does for all causes."""
    if CENTRAL not in exposure or claims.empty:
        return exposure
    central = _mixture(exposure, claims["cause"].value_counts())
    if use_dates:
        central = sparse.diags_array(np.repeat(_dating(claims, all_claims), grid.size)) @ central
    found = {CENTRAL: central.tocsr()}
    for name in filter(lambda name: name.startswith(ERROR_PREFIX), exposure):
        moved = np.nan_to_num(divide(exposure[name].sum(axis=1), exposure[CENTRAL].sum(axis=1)), nan=1.0)
        found[name] = (sparse.diags_array(moved) @ central).tocsr()
    return found


def _mixture(exposure: Exposure, counts: pd.Series) -> sparse.csr_array:
    """The causes' exposures, weighted by their crude rates. A cause with no separate delay has the pooled one."""
    by_cause = [exposure.get(f"{CAUSE_PREFIX}{cause}", exposure[CENTRAL]) for cause in counts[counts > 0].index]
    rates = np.nan_to_num(divide(counts[counts > 0], [matrix.sum() for matrix in by_cause]))
    if not rates.any():
        return exposure[CENTRAL]
    return sum(rate / rates.sum() * matrix for rate, matrix in zip(rates, by_cause, strict=True))


def _dating(claims: pd.DataFrame, all_claims: pd.DataFrame) -> tuple[float, float]:
    """How much more often than all claims these are dated, and undated. One notional claim keeps both above zero."""
    pooled = float(all_claims["dated"].mean())
    if pooled in (0, 1):
        return 1.0, 1.0
    of_causes = (float(claims["dated"].sum()) + pooled) / (len(claims) + 1)
    return of_causes / pooled, (1 - of_causes) / (1 - pooled)
