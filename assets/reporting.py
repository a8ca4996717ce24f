"""Writes the reports into the build folder. Each sets its subject against the pool, so they are made together."""

from typing import cast

import dagster as dg

from quadrennium.assets.reports.render import write_reports
from quadrennium.assets.resources import progress
from quadrennium.assets.resources.database import Connection
from quadrennium.assets.resources.declarations import Results, reads
from quadrennium.assets.resources.open_workspace import WorkspaceResource
from quadrennium.assets.resources.workspace.storage import fresh_folder

_MARTS = [
    "annual_review",
    "claims",
    "claims_by_cause",
    "comparisons",
    "date_completeness",
    "delay_basis",
    "delay_curves",
    "delay_deciles",
    "delay_fits",
    "delay_sample",
    "delay_waterfall",
    "development_factors",
    "experience_by_band",
    "experience_by_factor",
    "exposure_by_age",
    "findings",
    "glm_coefficients",
    "glm_confounding",
    "glm_deviance",
    "glm_steps",
    "graduation_fit",
    "graduation_tests",
    "graduations",
    "investigation",
    "notes",
    "observation_periods",
    "off_rates",
    "office_results",
    "office_years",
    "prior_off_rates",
    "rates",
    "reconciliation",
    "select_factors",
    "sensitivities",
    "settings",
    "smoker_differentials",
    "submissions",
    "table_results",
    "trend_slopes",
    "triangles",
    "unsettled_claims",
    "unsettled_totals",
    "valuation_basis",
]
_SETTINGS = ["reports", "investigation", "table", "off_rates", "delay", "development", "results"]
_REPORTS = {
    "all_offices_report": "The report and workbook for all members, and the rate tables.",
    "secretariat_report": "The confidential report, with offices by name.",
    "office_packs": "Each office's own results against the pool, and its data queries.",
    "annual_results": "The all-offices results for each year.",
}


@dg.multi_asset(
    specs=[
        dg.AssetSpec(name, description=description, deps=_MARTS, metadata=reads(settings=_SETTINGS))
        for name, description in _REPORTS.items()
    ]
)
def reporting(context: dg.OpExecutionContext, workspace: WorkspaceResource) -> Results:
    """Writing reports."""
    step = workspace.step(context)
    if step.to_build:
        step.database.execute("use warehouse")
        write_reports(cast(Connection, step.database), step.settings, fresh_folder(step.folder), progress.count)
        for report in step.to_build:
            step.made(report)
    yield from step.results()
