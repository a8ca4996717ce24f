"""Writes the reports into the build folder. Each sets its subject against the pool, so they are made together."""

import dagster as dg

from quadrennium.assets.ahead import LAST_IF_POSSIBLE
from quadrennium.assets.planning.declarations import reads
from quadrennium.assets.planning.step import Step
from quadrennium.assets.reports.commentary import Comments
from quadrennium.assets.reports.disclosure.audit import BLOCKED
from quadrennium.assets.reports.disclosure.editions import since_latest_release
from quadrennium.assets.reports.marts import MARTS_READ
from quadrennium.assets.reports.rendering import bundle
from quadrennium.assets.reports.write import write_reports
from quadrennium.assets.resources.database import Connection
from quadrennium.assets.resources.open_workspace import OpenWorkspace
from quadrennium.assets.stage import stage
from quadrennium.assets.workspace.storage import fresh_folder

_SETTINGS = [
    "reports",
    "investigation",
    "table",
    "off_rates",
    "delay",
    "development",
    "results",
    "graduation",
    "proposal",
    "other_tables",
    "offices",
]
_AUDIT, _EDITIONS = "no_withheld_figure_can_be_worked_out", "the_change_since_the_latest_release_is_safe"
_REPORTS = {
    "all_offices_report": "The report and workbook for all members, and the rate tables.",
    "secretariat_report": "The confidential report, with offices by name.",
    "office_packs": "Each office's own results against the pool.",
    "annual_results": "The all-offices results for each year.",
}


def _declared_marts(connection: Connection) -> Connection:
    """A connection whose schema `marts` holds only those that the stage declares, so that no read goes unseen."""
    cursor = connection.cursor()
    cursor.execute("attach or replace ':memory:' as declared; use declared; create schema marts")
    cursor.execute("".join(f"create view marts.{name} as from warehouse.marts.{name};" for name in MARTS_READ))
    return cursor


@stage(
    specs=[
        dg.AssetSpec(
            name, description=description, deps=MARTS_READ, metadata=reads(settings=_SETTINGS, files=["commentary"])
        )
        for name, description in _REPORTS.items()
    ],
    # The secretariat's report must still be published, to say why, so a failure empties the shared reports instead.
    checks=[dg.AssetCheckSpec(name, asset="all_offices_report") for name in (_AUDIT, _EDITIONS)],
    # After the user's own models, so that the finished warehouse can be copied meanwhile.
    tags=LAST_IF_POSSIBLE,
)
def reporting(step: Step, workspace: OpenWorkspace) -> None:
    """Writing reports."""
    place, settings = workspace.snapshot.workspace, workspace.snapshot.settings
    comments = Comments.read(place)
    workspace.workers.warm_up([bundle.__name__], workspace.examined.coverage.rows_in_effect(), most=1)
    with _declared_marts(workspace.connection) as marts:
        # Releases are no input of the results, or making one would leave them out of date.
        differences = since_latest_release(place, marts, settings)
        folder = fresh_folder(place.build / "reporting")
        audit = write_reports(marts, settings, folder, differences, workspace.workers, comments)
    workspace.rest_workers()
    failures = " ".join(audit.failures)
    counts = {"cells": audit.cells, "withheld": audit.withheld}
    step.check("all_offices_report", _AUDIT, not failures, blocking=True, failures=failures or "none", **counts)
    step.check("all_offices_report", _EDITIONS, not differences, differences=" ".join(differences) or "none")
    for warning in [*[f"{BLOCKED} {failures}"] * bool(failures), *differences, *comments.warnings()]:
        workspace.warn(warning)
    for report in step.to_build:
        step.made(report)
