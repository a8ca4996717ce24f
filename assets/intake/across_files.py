"""Checks each office's files against each other."""

import dagster as dg

from quadrennium.assets.intake.coverage import OBSERVED_SETTINGS
from quadrennium.assets.intake.cross_checks import (
    compare_files,
    comparison,
    store_comparison,
    stored_findings,
    stored_result,
)
from quadrennium.assets.intake.received import answer_to
from quadrennium.assets.intake.suite_results import report_suite, suite_check
from quadrennium.assets.planning.declarations import reads
from quadrennium.assets.planning.step import Step
from quadrennium.assets.resources.open_workspace import OpenWorkspace
from quadrennium.assets.resources.workers import Workers
from quadrennium.assets.stage import stage
from quadrennium.assets.workspace.snapshot import Snapshot
from quadrennium.assets.workspace.storage import digest
from quadrennium.expectations.across_files.rules import NAME, across_files_suite

_SETTINGS = ["cross_checks", "offices", *OBSERVED_SETTINGS, "delay.model", "bands.sum_assured_at"]
_SETTINGS += ["investigation.factors", "investigation.include_rated"]


def _compare(files: Snapshot, step: Step, workers: Workers) -> None:
    partitions = step.partitions("across_file_findings")
    offices = [str(partition.office) for partition in partitions]
    tasks = [comparison(files, office, workers.memory_gb) for office in offices]
    for task, compared in workers.map(compare_files, tasks, files.coverage.rows_in_effect(offices)):
        store_comparison(task, compared)
    for partition, office in zip(partitions, offices, strict=True):
        found = stored_findings(files.workspace, office)
        step.made("across_file_findings", partition, content=digest(found), rows=len(found))


def _check(step: Step, workspace: OpenWorkspace) -> None:
    files = workspace.examined
    place, offices = files.workspace, files.coverage.offices
    by_id = {file.id: file for file in files.coverage.submissions}
    found = (row for office in offices for row in stored_findings(place, office) if row[0] in by_id)
    unanswered = ((name, finding) for name, finding in found if not answer_to(finding, by_id[name], files.settings))
    suspect = ", ".join(sorted({name for name, finding in unanswered if finding.level == "suspect"}))
    step.check("across_file_findings", "files_agree_with_each_other", not suspect, suspect=suspect or "none")
    results = {(office, office): result for office in offices if (result := stored_result(place, office))}
    suite = across_files_suite(files.settings.cross_checks)
    report_suite(step, workspace, "across_file_findings", NAME, suite.as_json(), results)


@stage(
    specs=[
        dg.AssetSpec(
            "across_file_findings",
            description="What an office's files show when set against each other.",
            deps=["file_years"],
            metadata=reads(settings=_SETTINGS, partitions="offices"),
        )
    ],
    checks=[
        dg.AssetCheckSpec("files_agree_with_each_other", asset="across_file_findings"),
        suite_check(NAME, "across_file_findings", "The Great Expectations suite for an office's files together."),
    ],
    always=True,
)
def across_files(step: Step, workspace: OpenWorkspace) -> None:
    """Checking across files."""
    _compare(workspace.examined, step, workspace.workers)
    _check(step, workspace)
    workspace.rest_workers()
