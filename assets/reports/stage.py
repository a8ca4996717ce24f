"""Writes the reports into the build folder. Each sets its subject against the pool, so they are made together."""

from typing import cast

import dagster as dg

from quadrennium.assets.planning.declarations import Results, reads
from quadrennium.assets.reports.disclosure.audit import BLOCKED
from quadrennium.assets.reports.disclosure.editions import since_latest_release
from quadrennium.assets.reports.marts import MARTS_READ
from quadrennium.assets.reports.write import write_reports
from quadrennium.assets.resources import progress
from quadrennium.assets.resources.database import Connection
from quadrennium.assets.resources.open_workspace import WorkspaceResource
from quadrennium.assets.workspace.storage import fresh_folder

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
        dg.AssetSpec(name, description=description, deps=MARTS_READ, metadata=reads(settings=_SETTINGS))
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
