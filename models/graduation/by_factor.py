"""Actual over expected against the new tables, by each factor, as in section 5 of CMI Working Paper 89.

The tables allow for age, duration and group alone. A level far from 100% is something that they do not capture.
"""

import numpy as np
import pandas as pd

from quadrennium.models.analysis import Note
from quadrennium.models.graduation.data import TOPIC, with_actual_dates
from quadrennium.models.multiple_policies import office_variance_ratios
from quadrennium.models.results.odd_years import odd_years
from quadrennium.models.results.ratios import PARTS, RESULT, pair, qualify, summarise
from quadrennium.models.results.settings import ResultsSettings
from quadrennium.models.results.totals import LEVEL, in_order, total
from quadrennium.models.tables import lay_out
from quadrennium.models.vocabulary import ALL, GROUP, AgeBasis

_KEYS = [*GROUP, "is_graduated", *LEVEL]


def cell_forces(rates: pd.DataFrame, age_basis: AgeBasis, durations: int) -> pd.DataFrame:
    """The all-causes μ of the `rates` mart in the middle of each cell, as `rate` by group, age and duration."""
    rates = rates[(rates["cause"] == ALL) & (rates["q"] < 1)]
    force = -np.log1p(-rates["q"]) if age_basis == "last" else rates["mu"]
    table = lay_out(rates[[*GROUP, "age", "duration"]].assign(rate=force), age_basis, age_basis)[ALL]
    return table.to_frame(durations)[[*GROUP, "age", "duration", "rate"]]


def _with_variance_ratios(cuts: pd.DataFrame, claims: pd.DataFrame) -> pd.DataFrame:
    claims = with_actual_dates(claims).assign(claim_amount=claims["amount"])
    ratios = office_variance_ratios(claims, sorted(set(cuts["office"])))
    return cuts.merge(ratios.drop(columns="claims"), on="office", how="left")


def odd_year_notes(cuts: pd.DataFrame, claims: pd.DataFrame, measure: str) -> list[Note]:
    """Takes what `results_by_factor` does."""
    years = _with_variance_ratios(cuts[(cuts["factor"] == ALL) & cuts["is_graduated"]], claims)
    advice = "To leave it out of the rates, list the other years as `year` in [graduation] where."
    return [Note(TOPIC, f"{odd} {advice}", seriousness="medium") for odd in odd_years(years, measure)]


def results_by_factor(cuts: pd.DataFrame, claims: pd.DataFrame, measure: str) -> dict[str, pd.DataFrame]:
    """The marts `graduation_experience` and `graduation_results`.

    `cuts` has office, year, group, `is_graduated`, `factor, level, level_order`, `life_years`, and the measures of the
    diagnosed basis with expected claims from the new tables. `claims` gives the variance ratios.
    """
    paired = pair(_with_variance_ratios(cuts, claims))
    names = {f"diagnosed.{measure}.{part}": part for part in PARTS}
    paired = paired.reindex(columns=["office", *_KEYS, *names]).assign(life_years=cuts["life_years"].to_numpy())
    experience = total(paired, ["office", *_KEYS], ["life_years", *names]).rename(columns=names)
    offices = paired[paired["factor"] == ALL]
    paired = pd.concat([paired, offices.assign(factor="office", level=offices["office"])])
    results = qualify(summarise(paired, _KEYS, GROUP), ResultsSettings())
    return {
        "graduation_experience": in_order(experience, ["office", *_KEYS]),
        "graduation_results": results[[*_KEYS, "measure", *RESULT[:-1]]],
    }
