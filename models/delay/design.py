"""The columns of the delay model's regression, and the effect of each level that they stand for."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.linalg import block_diag

from quadrennium.models.arrays import Floats
from quadrennium.models.delay.bands import FIT_DURATIONS, band


@dataclass(frozen=True, eq=False)
class Factor:
    """One factor's columns, with the term that each belongs to.

    `levels` has `factor, level, year, claims`. Its effects, `contrasts @ coefficients`, average 0 over the claims.
    """

    terms: list[str]
    columns: sparse.csr_array
    levels: pd.DataFrame
    contrasts: Floats


def side_by_side(factors: list[Factor]) -> Factor:
    """All the factors as one."""
    return Factor(
        [term for factor in factors for term in factor.terms],
        sparse.hstack([factor.columns for factor in factors], format="csr"),
        pd.concat([factor.levels for factor in factors], ignore_index=True),
        block_diag(*(factor.contrasts for factor in factors)),
    )


def factors(rows: pd.DataFrame, offices: list[str], causes: list[str], varies_by: Collection[str]) -> Iterator[Factor]:
    """`rows` has a claim's `office, cause, duration, diagnosis_date` and its period, and the `share` that it counts."""
    if "office" in varies_by:
        yield _by_level("office", pd.Categorical(rows["office"], offices), rows["share"])
    if "cause" in varies_by and causes:
        yield _by_level("cause", pd.Categorical(rows["cause"], causes), rows["share"])
    if "duration" in varies_by:
        yield _by_level("duration", band(rows["duration"], FIT_DURATIONS), rows["share"])
    if "year" not in varies_by:
        return
    # The claims say little of the year before the first, and nothing of earlier or later ones, so time stops there.
    years = np.arange(int(rows["period_first_year"].min()) - 1, int(rows["period_last_year"].max()) + 1)
    dates = rows["diagnosis_date"].dt
    times = np.maximum((dates.year + dates.day_of_year / 367).to_numpy(), years[0] + 0.5)
    yield _by_time(times, years, rows["share"].to_numpy())
    if "office" in varies_by and rows["office"].nunique() > 1:
        for office in offices:
            in_office = (rows["office"] == office).to_numpy()
            if in_office.any():
                yield _office_steps(office, times, years, rows["share"].to_numpy() * in_office)


def _levels(factor: str, names: list[str], claims: Floats, years: np.ndarray | None = None) -> pd.DataFrame:
    year = pd.array([None] * len(names) if years is None else years, dtype="Int64")
    return pd.DataFrame({"factor": factor, "level": names, "year": year, "claims": claims})


def _by_level(factor: str, values: pd.Categorical, shares: pd.Series) -> Factor:
    size = len(values.categories)
    claims = np.asarray(np.bincount(values.codes, shares, size), dtype=float)
    columns = sparse.eye_array(size, format="csr")[values.codes]
    return Factor(
        [factor] * size, columns, _levels(factor, list(values.categories), claims), np.eye(size) - claims / claims.sum()
    )


def _claims_by_year(times: Floats, years: np.ndarray, shares: Floats) -> Floats:
    return np.asarray(np.bincount(times.astype(int) - years[0], shares, len(years)), dtype=float)


def _by_time(times: Floats, years: np.ndarray, shares: Floats) -> Factor:
    """A steady trend, and a step at each new year. A year's effect is that at its middle."""

    def columns(at: Floats) -> Floats:
        return np.column_stack([at, at[:, None] >= years[2:]])

    mean = np.average(columns(times), axis=0, weights=shares)
    levels = _levels("year", [str(year) for year in years], _claims_by_year(times, years, shares), years)
    terms = ["trend"] + ["steps"] * len(years[2:])
    return Factor(terms, sparse.csr_array(columns(times) - mean), levels, columns(years + 0.5) - mean)


def _office_steps(office: str, times: Floats, years: np.ndarray, shares: Floats) -> Factor:
    """An office's step at each new year that has claims of that office on both sides."""
    steps = years[2:][(years[2:] > times[shares > 0].min()) & (years[2:] <= times[shares > 0].max())]
    after = times[:, None] >= steps
    mean = shares @ after / shares.sum()
    levels = _levels("office_year", [office] * len(years), _claims_by_year(times, years, shares), years)
    columns = sparse.csr_array((after - mean) * (shares > 0)[:, None])
    return Factor(["office_steps"] * len(steps), columns, levels, (years[:, None] >= steps) - mean)
