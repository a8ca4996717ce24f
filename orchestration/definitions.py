"""The Dagster definitions of one workspace: for `quad run`, for `quad ui`, and for a Dagster instance of your own."""

import os
from collections.abc import Sequence
from pathlib import Path

import dagster as dg

from quadrennium.assets.dbt import analysis, experience, exposure, local, variables
from quadrennium.assets.dbt import project as dbt
from quadrennium.assets.intake import across_files, coverage, ledger
from quadrennium.assets.intake import files as intake
from quadrennium.assets.planning.declarations import graph_of, name_of
from quadrennium.assets.planning.graph import BY_OFFICE, Graph
from quadrennium.assets.publishing import stage as publish
from quadrennium.assets.reports.stage import reporting
from quadrennium.assets.resources.open_workspace import LockedWorkspace
from quadrennium.assets.settlement.stage import settlement
from quadrennium.assets.statistics import delay, development, glm, graduation, provenance, results, tables
from quadrennium.assets.workspace.coverage import Coverage
from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.snapshot import Snapshot
from quadrennium.assets.workspace.storage import safe_name
from quadrennium.models.errors import QuadError
from quadrennium.orchestration.jobs import refresh_job
from quadrennium.orchestration.sensor import inbox_sensor_for

__all__ = ["definitions", "definitions_for"]

WORKSPACE_VARIABLE = "QUAD_WORKSPACE"


def stages_and_graph(workspace: Workspace) -> tuple[list[dg.AssetsDefinition], Graph]:
    manifest = dbt.manifest(workspace).writable_manifest().to_dict()
    stages = [intake.intake, coverage.coverage, across_files.across_files, ledger.ledger, exposure.define(manifest)]
    stages += [tables.tables, delay.delay, development.development, settlement, variables.variables]
    stages += [experience.define(manifest), results.results, glm.glm, graduation.graduation, provenance.provenance]
    stages += [analysis.define(manifest), reporting]
    stages += local.define_own(workspace, stages)
    stages.append(publish.define_last(stages))
    return stages, graph_of(stages, [intake.inbox])


def _laid_out(stages: Sequence[dg.AssetsDefinition], graph: Graph, coverage: Coverage) -> list[dg.AssetsDefinition]:
    """Grouped by stage, and partitioned by the offices and years that the workspace holds."""
    offices = dg.StaticPartitionsDefinition([safe_name(office) for office in coverage.offices])
    years = dg.StaticPartitionsDefinition(sorted({str(key.year) for key in coverage.office_years}))
    office_years = dg.MultiPartitionsDefinition({"office": offices, "year": years})

    def lay_out(spec: dg.AssetSpec) -> dg.AssetSpec:
        asset = graph[name_of(spec.key)]
        partitions = None if not asset.partitions else offices if asset.partitions in BY_OFFICE else office_years
        return spec.replace_attributes(group_name=asset.stage, partitions_def=partitions)

    return [stage.map_asset_specs(lay_out) for stage in stages]


def definitions_for(path: Path | str | Workspace, *, strict: bool = False) -> dg.Definitions:
    """The assets, checks, `refresh` job and inbox sensor of the workspace in the folder `path`.

    With `strict`, no run publishes while a file stands rejected. Partitions are the offices and years that the
    workspace holds when the definitions are loaded; `refresh` takes in new ones without a reload.
    """
    workspace = path if isinstance(path, Workspace) else Workspace.at(path)
    stages, graph = stages_and_graph(workspace)
    stages = _laid_out(stages, graph, Snapshot.read(workspace).coverage)
    refresh = refresh_job(stages, graph)
    return dg.Definitions(
        assets=[intake.inbox, *stages],
        jobs=[refresh],
        sensors=[inbox_sensor_for(workspace, refresh)],
        resources={"workspace": LockedWorkspace(folder=str(workspace.root), strict=strict, graph=graph)},
        # DuckDB lets one process write. The heavy stages share their work out among processes of their own.
        executor=dg.in_process_executor,
    )


@dg.definitions
def definitions() -> dg.Definitions:
    """For the workspace that QUAD_WORKSPACE names, or else the current folder."""
    try:
        workspace = Workspace.at(os.environ.get(WORKSPACE_VARIABLE) or ".")
    except QuadError as error:
        raise QuadError(f"{error} In Dagster, set {WORKSPACE_VARIABLE} to the workspace's folder.") from None
    return definitions_for(workspace)
