"""Actual over expected against the new tables, by each factor, as in section 5 of CMI Working Paper 89.

The tables allow for age, duration and group alone. A level far from 100% is something that they do not capture.
"""

import numpy as np
import pandas as pd

from quadrennium.models.graduation.data import with_actual_dates
from quadrennium.models.multiple_policies import office_variance_ratios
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


def results_by_factor(cuts: pd.DataFrame, claims: pd.DataFrame, measure: str) -> dict[str, pd.DataFrame]:
    """The marts `graduation_experience` and `graduation_results`.

    `cuts` has office, year, group, `is_graduated`, `factor, level, level_order`, `life_years`, and the measures of the
    diagnosed basis with expected claims from the new tables. `claims` gives the variance ratios.
    """
    claims = with_actual_dates(claims).assign(claim_amount=claims["amount"])
    ratios = office_variance_ratios(claims, sorted(set(cuts["office"])))
    paired = pair(cuts.merge(ratios.drop(columns="claims"), on="office", how="left"))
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
