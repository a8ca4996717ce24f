"""The Dagster definitions of one workspace: for `quad run`, for `quad ui`, and for a Dagster instance of your own."""

import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import dagster as dg

from quadrennium.assets.analysis_stage import analysis_stage
from quadrennium.assets.dbt import project as dbt
from quadrennium.assets.dbt.declaration import dbt_stage
from quadrennium.assets.dbt.local import own_stage
from quadrennium.assets.dbt.variables import variables
from quadrennium.assets.intake.across_files import across_files
from quadrennium.assets.intake.coverage import coverage
from quadrennium.assets.intake.files import inbox, intake
from quadrennium.assets.intake.ledger import ledger
from quadrennium.assets.planning.declarations import graph_of, name_of
from quadrennium.assets.planning.graph import BY_OFFICE, Graph, grid_years
from quadrennium.assets.publishing.stage import publish_stage
from quadrennium.assets.reports.queries import queries
from quadrennium.assets.reports.stage import reporting
from quadrennium.assets.resources.open_workspace import LockedWorkspace
from quadrennium.assets.settlement.stage import settlement
from quadrennium.assets.statistics.delay import fit_delays
from quadrennium.assets.statistics.development import develop
from quadrennium.assets.statistics.glm import fit_glm
from quadrennium.assets.statistics.graduation import graduate_rates
from quadrennium.assets.statistics.pending import check_open_claims
from quadrennium.assets.statistics.proposal import propose_basis
from quadrennium.assets.statistics.provenance import provenance_of
from quadrennium.assets.statistics.results import work_out_results
from quadrennium.assets.statistics.tables import lay_out_tables
from quadrennium.assets.workspace.coverage import Coverage
from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.snapshot import Snapshot, code_version
from quadrennium.assets.workspace.storage import safe_name
from quadrennium.models.errors import QuadError
from quadrennium.orchestration.jobs import queries_only_job, refresh_job
from quadrennium.orchestration.sensor import inbox_sensor_for

__all__ = ["definitions", "definitions_for"]

WORKSPACE_VARIABLE = "QUAD_WORKSPACE"
_MARTS = "quadrennium.intermediate quadrennium.storage quadrennium.marts"


def _stages(manifest: dict[str, Any]) -> list[dg.AssetsDefinition]:
    """In order: each reads only what those before it make."""
    return [
        analysis_stage("tables", lay_out_tables, ahead=True),
        intake,
        coverage,
        across_files,
        ledger,
        queries,
        dbt_stage("exposure", "Building exposure and off rates.", manifest, "tag:exposure", first=True),
        analysis_stage("pending", check_open_claims),
        analysis_stage("delay", fit_delays),
        analysis_stage("development", develop, ahead=True),
        settlement,
        variables,
        dbt_stage("experience", "Building and reconciling the marts.", manifest, _MARTS),
        analysis_stage("results", work_out_results),
        analysis_stage("proposal", propose_basis),
        analysis_stage("glm", fit_glm, ahead=True),
        analysis_stage("graduation", graduate_rates, ahead=True),
        dbt_stage("analysis", "Making the analysts' views.", manifest, "quadrennium.analysis"),
    ]


def stages_and_graph(workspace: Workspace) -> tuple[list[dg.AssetsDefinition], Graph]:
    stages = _stages(dbt.manifest(workspace).writable_manifest().to_dict())
    # These gather what the others make, so a new stage needs no mention in them.
    stages += [provenance_of(stages), reporting]
    stages += own_stage(workspace, stages)
    stages += [publish_stage(stages)]
    return stages, graph_of(stages, inbox)


def _laid_out(stages: Sequence[dg.AssetsDefinition], graph: Graph, coverage: Coverage) -> list[dg.AssetsDefinition]:
    """Grouped by stage, and partitioned by the offices and years that the workspace holds."""
    offices = dg.StaticPartitionsDefinition([safe_name(office) for office in coverage.offices])
    years = dg.StaticPartitionsDefinition([str(year) for year in grid_years(coverage)])
    office_years = dg.MultiPartitionsDefinition({"office": offices, "year": years})

    def lay_out(spec: dg.AssetSpec) -> dg.AssetSpec:
        asset = graph[name_of(spec.key)]
        partitions = None if not asset.partitions else offices if asset.partitions in BY_OFFICE else office_years
        return spec.replace_attributes(group_name=asset.stage, partitions_def=partitions, code_version=code_version())

    return [stage.map_asset_specs(lay_out) for stage in stages]


def definitions_for(path: Path | str | Workspace, *, strict: bool = False) -> dg.Definitions:
    """The assets, checks, jobs and inbox sensor of the workspace in the folder `path`.

    With `strict`, no run publishes while a file stands rejected. Partitions are the offices and years that the
    workspace holds when the definitions are loaded; `refresh` takes in new ones without a reload.
    """
    workspace = path if isinstance(path, Workspace) else Workspace.at(path)
    stages, graph = stages_and_graph(workspace)
    stages = _laid_out(stages, graph, Snapshot.read(workspace).coverage)
    refresh = refresh_job(stages, graph)
    locked = partial(LockedWorkspace, folder=str(workspace.root), graph=graph)
    # A rejected file is what its office most needs to hear of, so this job is never strict.
    queries_only = queries_only_job(stages, graph, {"workspace": locked(strict=False)})
    return dg.Definitions(
        assets=[inbox, *stages],
        jobs=[refresh, queries_only],
        sensors=[inbox_sensor_for(workspace, refresh)],
        resources={"workspace": locked(strict=strict)},
        # DuckDB lets one process write. The heavy stages share their work out among workers.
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
