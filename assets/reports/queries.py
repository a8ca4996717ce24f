"""Writes each office's query report into the build folder. It needs no results, so it can be had without them."""

from collections.abc import Collection
from pathlib import Path

import dagster as dg

from quadrennium.assets.planning.declarations import reads
from quadrennium.assets.planning.step import Step
from quadrennium.assets.reports.rendering.queries import write_query_report
from quadrennium.assets.resources.database import Connection
from quadrennium.assets.resources.open_workspace import OpenWorkspace
from quadrennium.assets.stage import stage
from quadrennium.assets.workspace.storage import remove, safe_name
from quadrennium.models import progress

_DEPS = ["submissions", "findings"]
_FILES = "select office, submission_id, file_name, version, rows, status from marts.submissions order by all"
_FINDINGS = """
    select findings.*, file_name from marts.findings inner join marts.submissions using (submission_id)
    where is_open order by all
"""


def write_query_reports(marts: Connection, offices: Collection[str], folder: Path, *, simulated: bool) -> None:
    files, findings = (marts.execute(query).df() for query in (_FILES, _FINDINGS))
    for office in progress.counting(offices):
        found, sent = findings[findings["office"] == office], files[files["office"] == office]
        write_query_report(found, sent, f"Data queries for {office}", folder / safe_name(office), simulated=simulated)


@stage(
    [
        dg.AssetSpec(
            "office_query_reports",
            description="The queries on an office's data, as a page and a workbook.",
            deps=_DEPS,
            metadata=reads(files=["truth.json"], partitions="offices", by_office=_DEPS),
        )
    ]
)
def queries(step: Step, workspace: OpenWorkspace) -> None:
    """Writing query reports."""
    place, partitions = workspace.snapshot.workspace, step.partitions("office_query_reports")
    for partition in step.to_build["office_query_reports"]:
        if partition.office:
            remove(place.built_queries / safe_name(partition.office))
    with workspace.connection.cursor() as marts:
        marts.execute("use warehouse")
        offices = [str(partition.office) for partition in partitions]
        write_query_reports(marts, offices, place.built_queries, simulated=place.simulated)
    for partition in partitions:
        step.made("office_query_reports", partition)
