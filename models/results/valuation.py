"""A valuation basis, after section 9.4 of the Irish report."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from quadrennium.models.analysis import Note
from quadrennium.models.errors import NotEnoughData, QuadError
from quadrennium.models.results.data import ResultsData
from quadrennium.models.results.ratios import KIND, actual_expected
from quadrennium.models.results.settings import ValuationSettings
from quadrennium.models.results.totals import in_order
from quadrennium.models.vocabulary import GROUP


def valuation_basis(data: ResultsData, settings: ValuationSettings, notes: list[Note]) -> pd.DataFrame:
    year = settings.year or data.last_year
    if year < data.last_year:
        raise QuadError(f"[valuation] year is {year}, before the investigation ends. Use {data.last_year} or later.")
    rows = actual_expected(data.cells, GROUP)
    rows = rows[(rows["basis"] == settings.basis) & (rows["measure"] == settings.measure) & (rows["expected"] > 0)]
    if rows.empty:
        raise NotEnoughData(
            f"There is no valuation basis: results on the {settings.basis} basis for {settings.measure} are unknown. "
            "Change [valuation] basis or measure."
        )
    ratio, step = rows["actual_over_expected"], settings.round_up_to
    rows = rows[[*GROUP]].assign(
        table_name=data.table_name,
        **rows[[*KIND, "claims", "actual_over_expected"]],
        # The inner rounding keeps an exact multiple, such as 0.55, from going up a step.
        best_estimate=np.round(np.ceil(np.round(ratio / step, 9)) * step, 12) if step else ratio,
        margin=_by_benefit_type(rows, settings.margin),
        deterioration=_by_benefit_type(rows, settings.deterioration),
        deterioration_years=_years_since_experience(data, year),
        valuation_year=year,
    )
    growth = (1 + rows["deterioration"]) ** rows["deterioration_years"]
    rows["valuation_factor"] = rows["best_estimate"] * (1 + rows["margin"]) * growth

    reasons = {
        f"fewer claims than [valuation] minimum_claims ({settings.minimum_claims:g})": rows["claims"]
        < settings.minimum_claims - 1e-6,
        "no [valuation] margin for the benefit type": rows["margin"].isna(),
        "no [valuation] deterioration for the benefit type": rows["deterioration"].isna(),
    }
    for reason, skipped in reasons.items():
        if skipped.any():
            groups = "; ".join(" ".join(group) for group in rows.loc[skipped, [*GROUP]].to_numpy())
            notes.append(Note("valuation", f"There is no valuation basis for {groups}: {reason}."))
    if settings.basis == "released":
        message = "The valuation basis makes no allowance for unsettled claims, as [valuation] basis is released."
        notes.append(Note("valuation", message))
    return rows[~pd.DataFrame(reasons).any(axis=1)].reset_index(drop=True)


def _by_benefit_type(rows: pd.DataFrame, setting: float | Mapping[str, float]) -> pd.Series:
    if isinstance(setting, Mapping):
        return rows["benefit_type"].map(setting).astype(float)
    return pd.Series(setting, index=rows.index, dtype=float)


def _years_since_experience(data: ResultsData, year: int) -> float:
    """From the middle of the years that have exposure to the end of `year`."""
    exposed = data.exposure if data.cells.empty else data.cells
    first, last = (data.first_year, data.last_year) if exposed.empty else exposed["year"].agg(["min", "max"])
    return float(year + 1 - (first + last + 1) / 2)


def valuation_rates(basis: pd.DataFrame, rates: pd.DataFrame) -> pd.DataFrame:
    keys = [*GROUP, "age", "duration"]
    rows = in_order(rates.merge(basis, on=list(GROUP)), keys)
    is_q = rows.get("census_rate", rows["rate"]) != rows["rate"]

    def times(multiple: pd.Series | float) -> pd.Series:
        """In the table's own terms. A/E is a multiple of the force, so a q is turned back after it is applied."""
        force = rows["rate"] * multiple
        return force.clip(upper=1).mask(is_q, -np.expm1(-force))

    return rows[keys].assign(
        table_rate=times(1.0),
        best_estimate_rate=times(rows["best_estimate"]),
        valuation_rate=times(rows["valuation_factor"]),
        **rows[["valuation_year", "deterioration"]],
    )


def valuation_reserves(data: ResultsData, settings: ValuationSettings) -> pd.DataFrame:
    """The Irish report's deterioration (9.4.5) is of the development factors, so it grows the ultimate claims.

    Always at the investigation's end: by a later date these claims would have been settled, and others taken on.
    """
    rows = in_order(data.unsettled[[*KIND, "year", "reserve", "ultimate"]], [*KIND, "year"])
    rates = {"ibns": settings.ibns_deterioration, "ibnr": settings.ibnr_deterioration}
    rows["deterioration"] = rows["basis"].map(rates).astype(float)
    rows["deterioration_years"] = years = _years_since_experience(data, data.last_year)
    added = rows.pop("ultimate") * ((1 + rows["deterioration"]) ** years - 1)
    return rows.assign(valuation_reserve=(rows["reserve"] + added).clip(lower=0))
