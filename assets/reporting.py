"""Writes the reports into the build folder. Each sets its subject against the pool, so they are made together."""

from typing import cast

import dagster as dg

from quadrennium.assets.reports.disclosure import BLOCKED
from quadrennium.assets.reports.editions import since_latest_release
from quadrennium.assets.reports.render import write_reports
from quadrennium.assets.resources import progress
from quadrennium.assets.resources.database import Connection
from quadrennium.assets.resources.declarations import Results, reads
from quadrennium.assets.resources.open_workspace import WorkspaceResource
from quadrennium.assets.resources.workspace.storage import fresh_folder

_MARTS = [
    *("claims", "claims_by_cause", "experience_by_band", "experience_by_factor", "exposure_by_age"),
    *("off_rates", "prior_off_rates", "reconciliation", "sensitivities"),
    *("findings", "investigation", "notes", "office_years", "settings", "submissions"),
    *("date_completeness", "observation_periods", "delay_basis", "delay_curves", "delay_deciles"),
    *("delay_errors", "delay_fits", "delay_sample", "delay_terms", "delay_waterfall"),
    *("development_factors", "run_off", "triangles", "unsettled_claims", "unsettled_totals"),
    *("annual_review", "comparisons", "office_estimates", "office_results", "persistency"),
    *("smoker_differentials", "table_results", "trend_slopes", "valuation_basis", "variance_ratios"),
    *("glm_coefficients", "glm_confounding", "glm_deviance", "glm_steps"),
    *("graduations", "graduation_experience", "graduation_fit", "graduation_sensitivities"),
    *("graduation_tests", "rates", "select_factors"),
]
_SETTINGS = ["reports", "investigation", "table", "off_rates", "delay", "development", "results", "graduation"]
_AUDIT, _EDITIONS = "no_withheld_figure_can_be_worked_out", "the_change_since_the_latest_release_is_safe"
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
    ],
    # The secretariat's report must still be published, to say why, so a failure empties the shared reports instead.
    check_specs=[
        dg.AssetCheckSpec(_AUDIT, asset="all_offices_report"),
        dg.AssetCheckSpec(_EDITIONS, asset="all_offices_report"),
    ],
)
def reporting(context: dg.OpExecutionContext, workspace: WorkspaceResource) -> Results:
    """Writing reports."""
    step = workspace.step(context)
    if step.to_build:
        step.database.execute("use warehouse")
        marts = cast(Connection, step.database)
        # Releases are no input of the results, or making one would leave them out of date.
        differences = since_latest_release(workspace.snapshot.workspace, marts, step.settings.reports)
        audit = write_reports(marts, step.settings, fresh_folder(step.folder), progress.count, differences)
        failures = " ".join(audit.failures)
        counts = {"cells": audit.cells, "withheld": audit.withheld}
        step.check("all_offices_report", _AUDIT, not failures, blocking=True, failures=failures or "none", **counts)
        step.check("all_offices_report", _EDITIONS, not differences, differences=" ".join(differences) or "none")
        for warning in [f"{BLOCKED} {failures}", *differences] if failures else differences:
            step.warn(warning)
        for report in step.to_build:
            step.made(report)
    yield from step.results()
