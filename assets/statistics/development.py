"""Dates the undated claims, and develops all claims to ultimate."""

from pathlib import Path

import pandas as pd

from quadrennium.assets.statistics.delay import as_received
from quadrennium.assets.statistics.standard_tables import StandardTables
from quadrennium.assets.workspace.table_settings import TableSettings
from quadrennium.dbt_project.dictionary import OWN_PREFIX
from quadrennium.models.analysis import Analysis, Note
from quadrennium.models.development.develop import DevelopmentBasis, develop_register
from quadrennium.models.development.other_claims import OtherClaims
from quadrennium.models.development.settings import DevelopmentSettings
from quadrennium.models.errors import QuadError
from quadrennium.models.vocabulary import AgeBasis

_WINDOW = ["office", "portfolio", "window_first_year"]


def develop(
    int_settled_claims: pd.DataFrame,
    int_register: pd.DataFrame,
    prior_off_rates: pd.DataFrame,
    pending: Analysis,
    delay: Analysis,
    investigation_years: tuple[int, int],
    development: DevelopmentSettings,
    factors: tuple[str, ...],
    age_basis: AgeBasis,
    table: TableSettings,
    named_files: dict[str, Path],
) -> Analysis:
    """Developing unsettled claims."""
    claims, notes = as_received(int_settled_claims), []
    if delay.marts["delay_basis"].empty and claims["diagnosis_date"].isna().any():
        development = development.model_copy(update={"missing_diagnosis": "fixed", "undated": "point"})
        message = 'With no delay distribution, missing diagnosis dates are estimated by the "fixed" rule.'
        notes.append(Note("development", f"{message} Give alpha, lambda and gamma under [delay] to use another."))
    # The rate of the last year before a claim's window stands for all the years of its delay.
    off_rates = prior_off_rates.sort_values("year").groupby(_WINDOW, as_index=False)["off_rate"].last()
    # Most offices send nothing but the claims in the results.
    has_others = ((int_register["status"] == "pending") | int_register["rated"] | ~int_register["in_results"]).any()
    register = as_received(int_register if has_others else int_register.head(0))
    claims, register = (rows.merge(off_rates, "left", _WINDOW) for rows in (claims, register))
    rate = StandardTables(table, {}, age_basis, named_files).basis
    basis = DevelopmentBasis(
        development, age_basis, *investigation_years, rate, [OWN_PREFIX + name for name in factors]
    )
    analysis = develop_register(claims, OtherClaims(register, pending.marts), delay.marts, basis)
    if len(claims) and analysis.marts["claim_dates"]["diagnosis_date"].isna().any():
        raise QuadError('Too few claims are dated for missing_diagnosis = "by_duration". Use "median" or "fixed".')
    for name in {"adjustment_factors", "grossing_up_factors"} & set(analysis.marts):
        analysis.marts[name]["factor"] = analysis.marts[name]["factor"].astype("str").str.removeprefix(OWN_PREFIX)
    analysis.notes[:0] = notes
    return analysis
