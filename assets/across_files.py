"""Checks each office's files against each other."""

import dagster as dg

from quadrennium.assets.resources.cross_checks import compare_files, comparison, stored_findings
from quadrennium.assets.resources.declarations import Results, reads
from quadrennium.assets.resources.open_workspace import WorkspaceResource
from quadrennium.assets.resources.step import Step
from quadrennium.assets.resources.workspace.storage import digest


def _compare(step: Step) -> None:
    files, partitions = step.files, step.partitions("across_file_findings")
    offices = [str(partition.office) for partition in partitions]
    tasks = [comparison(files, office, step.workers.memory_gb) for office in offices]
    rows = sum(files.coverage.verdicts[s.number].rows for s in files.coverage.years_in_effect if s.office in offices)
    for _ in step.workers.map(compare_files, tasks, rows):
        pass
    for partition, office in zip(partitions, offices, strict=True):
        found = stored_findings(files.workspace, office)
        step.made("across_file_findings", partition, content=digest(found), rows=len(found))


@dg.multi_asset(
    specs=[
        dg.AssetSpec(
            "across_file_findings",
            description="What an office's files show when set against each other.",
            deps=["file_years"],
            metadata=reads(settings=["cross_checks", "offices"], partitions="offices"),
        )
    ],
    check_specs=[dg.AssetCheckSpec("files_agree_with_each_other", asset="across_file_findings")],
    backfill_policy=dg.BackfillPolicy.single_run(),
)
def across_files(context: dg.OpExecutionContext, workspace: WorkspaceResource) -> Results:
    """Checking across files."""
    step = workspace.step(context)
    _compare(step)
    found = (row for office in step.files.coverage.offices for row in stored_findings(step.files.workspace, office))
    suspect = ", ".join(sorted({name for name, finding in found if finding.level == "suspect"}))
    step.check("across_file_findings", "files_agree_with_each_other", not suspect, suspect=suspect or "none")
    yield from step.results()
