"""Actual over expected in every cut, the offices compared, and the valuation basis."""

from pathlib import Path

import pandas as pd

from quadrennium.assets.resources.build_database import Relation
from quadrennium.assets.statistics.comparisons import read_comparison
from quadrennium.assets.workspace.table_settings import TableSettings
from quadrennium.models.analysis import Analysis
from quadrennium.models.results.analysis import analyse_results
from quadrennium.models.results.data import ResultsData
from quadrennium.models.results.delay_doubt import DelayDoubt
from quadrennium.models.results.settings import ResultsSettings, ValuationSettings

_CLAIMS = """
    office, sex, date_of_birth, cause, claim_amount,
    if(diagnosis_date_source = 'actual', diagnosis_date, null) as diagnosis_date
"""


def work_out_results(
    experience_by_band: pd.DataFrame,
    experience_by_factor: pd.DataFrame,
    experience_by_table: pd.DataFrame,
    exposure_by_age: Relation,
    claims: Relation,
    claims_by_cause: pd.DataFrame,
    unsettled_claims: pd.DataFrame,
    off_rates: Relation,
    exits: Relation,
    diagnosed_by_scenario: pd.DataFrame,
    int_expected_by_scenario: Relation,
    int_observed: pd.DataFrame,
    int_offices: pd.DataFrame,
    int_notified: pd.DataFrame,
    int_open_claims: Relation,
    open_claim_lists: pd.DataFrame,
    int_basis_rates: Relation,
    int_mean_factors: pd.DataFrame,
    investigation_years: tuple[int, int],
    results: ResultsSettings,
    valuation: ValuationSettings,
    table: TableSettings,
    comparisons: dict[str, str],
    named_files: dict[str, Path],
) -> Analysis:
    """Working out actual over expected."""
    in_years = "year between {} and {}".format(*investigation_years)
    others = {name: named_files.get(f"comparisons.{name}") for name in comparisons}
    listing = open_claim_lists[open_claim_lists["office"].isin(int_open_claims.rows()["office"].df()["office"])]
    data = ResultsData(
        cells=experience_by_band,
        cuts=experience_by_factor,
        exposure=exposure_by_age.rows().filter("in_investigation").df(),
        observed=int_observed,
        by_table=experience_by_table,
        causes=claims_by_cause,
        claims=claims.rows().filter("in_investigation").order("claim_id").select(_CLAIMS).df(),
        unknown_cause_offices=tuple(int_offices.loc[~int_offices["causes_known"], "office"]),
        notified=int_notified,
        listing=dict(zip(listing["office"], listing["growth"], strict=True)),
        off_rates=off_rates.rows().filter(in_years).df(),
        exits=exits.rows().filter(in_years).df(),
        unsettled=unsettled_claims,
        delay_doubt=DelayDoubt(int_expected_by_scenario.rows().filter(in_years).df(), diagnosed_by_scenario),
        basis_rates=int_basis_rates.rows().filter("not outside_table").df(),
        mean_factors=int_mean_factors[int_mean_factors["table_name"] == table.title],
        comparisons={name: read_comparison(file, table) for name, file in others.items() if file},
        table_name=table.title,
        first_year=investigation_years[0],
        last_year=investigation_years[1],
    )
    return analyse_results(data, results, valuation)
