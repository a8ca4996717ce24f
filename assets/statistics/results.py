"""Actual over expected in every cut, the offices compared, and the valuation basis."""

from pathlib import Path

import dagster as dg
import pandas as pd

from quadrennium.assets.planning.declarations import Results, described_marts, reads
from quadrennium.assets.planning.step import Step
from quadrennium.assets.resources.open_workspace import WorkspaceResource
from quadrennium.assets.resources.warehouse import open_warehouse
from quadrennium.expectations.tables import read_published_results
from quadrennium.models.analysis import Analysis
from quadrennium.models.results.analysis import analyse_results
from quadrennium.models.results.data import ResultsData
from quadrennium.models.results.delay_doubt import DelayDoubt

_RELEASED_RESULTS = """
    select (select table_name from marts.investigation) as table_name, 'settled' as basis,
        benefit_type, sex, smoker, age_band, duration_band, sum(settled) as actual, sum(expected_settled) as expected
    from marts.experience_by_band group by all having expected is not null order by all
"""
_CLAIMS = """
    select office, sex, date_of_birth, cause, claim_amount,
        if(diagnosis_date_source = 'actual', diagnosis_date, null) as diagnosis_date
    from warehouse.marts.claims where in_investigation order by claim_id
"""


def _comparison(path: Path) -> pd.DataFrame:
    if path.suffix != ".duckdb":
        return read_published_results(path)
    with open_warehouse(path) as connection:
        return connection.execute(_RELEASED_RESULTS).df()


def _analyse(step: Step) -> Analysis:
    def read(relation: str, where: str = "true") -> pd.DataFrame:
        return step.database.read(f"select columns(lambda name: name != 'build_key') from {relation} where {where}")

    first_year, last_year = step.investigation_years
    others = {name: step.named_file(f"comparisons.{name}") for name in step.settings.comparisons}
    data = ResultsData(
        cells=read("warehouse.marts.experience_by_band"),
        cuts=read("warehouse.marts.experience_by_factor"),
        exposure=read("warehouse.marts.exposure_by_age", "in_investigation"),
        observed=read("intermediate.int_observed"),
        by_table=read("warehouse.marts.experience_by_table"),
        causes=read("warehouse.marts.claims_by_cause"),
        claims=step.database.read(_CLAIMS),
        unknown_cause_offices=tuple(read("intermediate.int_offices", "not causes_known")["office"]),
        notified=read("intermediate.int_notified"),
        off_rates=read("warehouse.marts.off_rates", f"year between {first_year} and {last_year}"),
        exits=read("warehouse.marts.exits", f"year between {first_year} and {last_year}"),
        unsettled=read("warehouse.marts.unsettled_claims"),
        delay_doubt=DelayDoubt(
            read("intermediate.int_expected_by_scenario", f"year between {first_year} and {last_year}"),
            read("warehouse.marts.diagnosed_by_scenario"),
        ),
        basis_rates=read("intermediate.int_basis_rates", "not outside_table"),
        comparisons={name: _comparison(file.path) for name, file in others.items() if file},
        table_name=step.settings.table.title,
        first_year=first_year,
        last_year=last_year,
    )
    return analyse_results(data, step.settings.results, step.settings.valuation)


_DEPS = [
    *("experience_by_band", "experience_by_factor", "experience_by_table", "exposure_by_age", "off_rates", "exits"),
    *("claims", "claims_by_cause", "unsettled_claims", "diagnosed_by_scenario", "investigation_years"),
    *("int_expected_by_scenario", "int_observed", "int_offices", "int_notified", "int_basis_rates"),
]
_SETTINGS = ["results", "valuation", "comparisons", "table"]


@dg.multi_asset(specs=described_marts("results", deps=_DEPS, metadata=reads(settings=_SETTINGS)), can_subset=True)
def results(context: dg.OpExecutionContext, workspace: WorkspaceResource) -> Results:
    """Working out actual over expected."""
    step = workspace.step(context)
    if step.to_build:
        step.store(_analyse(step))
    yield from step.results()
