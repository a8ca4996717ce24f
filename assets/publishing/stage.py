"""Puts a copy of the finished marts and reports in place, with a description on every mart and column."""

import shutil
from collections.abc import Sequence
from functools import partial

import dagster as dg

from quadrennium.assets.ahead import HEAD_STARTS, HeadStart
from quadrennium.assets.planning.declarations import reads
from quadrennium.assets.planning.inputs import Inputs
from quadrennium.assets.planning.staleness import Staleness
from quadrennium.assets.planning.step import Step
from quadrennium.assets.publishing.kept import keeping_hand_made
from quadrennium.assets.publishing.limits import create_limits
from quadrennium.assets.reports.headline import headline
from quadrennium.assets.resources.build_database import copy_warehouse, copy_while_read
from quadrennium.assets.resources.database import Connection, identifier, literal
from quadrennium.assets.resources.open_workspace import OpenWorkspace, Refused
from quadrennium.assets.stage import stage
from quadrennium.assets.workspace import publication
from quadrennium.assets.workspace.layout import WAREHOUSE_FILE
from quadrennium.assets.workspace.own_work import own_files
from quadrennium.assets.workspace.snapshot import Snapshot
from quadrennium.assets.workspace.storage import digest, fresh_folder, write_json
from quadrennium.dbt_project.dictionary import OWN_FACTOR, OWN_PREFIX, mart_named, models_in
from quadrennium.models import progress
from quadrennium.models.errors import QuadError

_STORED = "This may change in any release: query the view in `marts`."


def _refuse_a_mixture(workspace: OpenWorkspace) -> None:
    """Files that wait in the inbox are in none of the results, but all that has been taken must be in every one."""
    snapshot = workspace.snapshot.taken()
    if workspace.strict and snapshot.has_rejections:
        raise Refused
    outstanding = Staleness(workspace.graph, Inputs.of(snapshot), workspace.built).outstanding()
    if stages := dict.fromkeys(workspace.graph[name].stage for name in outstanding if name != "warehouse"):
        raise QuadError(
            f"Nothing was published, because these stages are out of date: {', '.join(stages)}. "
            "Launch the `refresh` job, or use `quad run`."
        )


def _describe(connection: Connection, own_factors: tuple[str, ...]) -> None:
    relations = connection.execute("""
        select schema_name, table_name, table_oid in (select view_oid from duckdb_views()),
            list(column_name) filter (comment is null)
        from duckdb_columns()
        where database_name = 'warehouse' and schema_name in ('marts', 'analysis', 'storage') group by all
    """).fetchall()
    statements, views, stored = [], models_in("analysis"), models_in("storage")
    for schema, name, is_view, columns in relations:
        mart = views[f"analysis_{name}"] if schema == "analysis" else stored.get(name) or mart_named(name)
        relation = f"warehouse.{schema}.{identifier(name)}"
        statements.append(f"comment on {'view' if is_view else 'table'} {relation} is {literal(mart.comment)}")
        for column in columns or ():
            is_own = column.removeprefix(OWN_PREFIX) in own_factors and column not in mart.descriptions
            text = _STORED if name in stored else OWN_FACTOR if is_own else mart.describe(column)
            statements.append(f"comment on column {relation}.{identifier(column)} is {literal(text)}")
    connection.execute(";".join(["begin", *statements, "commit"]))


def _finish_warehouse(workspace: OpenWorkspace, connection: Connection) -> None:
    settings = workspace.snapshot.settings
    if not any(asset.stage == "local" for asset in workspace.graph.values()):
        # The user has removed every model, so there is no stage to clear them away.
        connection.execute("drop schema if exists warehouse.local cascade")
    _describe(connection, settings.investigation.all_factors)
    create_limits(connection, settings.results.confidence)


def _removals(files: Snapshot) -> str:
    withdrawn = sum(bool(file.withdrawn_at) for file in files.ledger.submissions)
    return digest(withdrawn, own_files(files.workspace, "dbt"))


def _copy_early(workspace: OpenWorkspace, connection: Connection) -> bool:
    """Finishes the warehouse, and gives whether it could be copied while the reports read it."""
    _finish_warehouse(workspace, connection)
    folder = fresh_folder(publication.staging(workspace.snapshot.workspace))
    return copy_while_read(connection, folder / WAREHOUSE_FILE, _removals(workspace.snapshot))


HEAD_STARTS["publish"] = HeadStart(
    lambda workspace: partial(_copy_early, workspace, workspace.connection.cursor()), beside=["reporting"]
)


def _publish(workspace: OpenWorkspace) -> None:
    place, folder = workspace.snapshot.workspace, publication.staging(workspace.snapshot.workspace)
    summary = headline(workspace.connection, bool(workspace.snapshot.settings.table.basis_factors))
    progress.count(1, 3)
    if not workspace.head_start("publish", partial(_copy_early, workspace, workspace.connection)):
        copy_warehouse(workspace.connection, folder / WAREHOUSE_FILE, _removals(workspace.snapshot))
    progress.count(2, 3)
    workspace.disconnect()
    shutil.copytree(place.build / "reporting", folder / "reports")
    publication.copy_queries(place, folder / "reports")
    with keeping_hand_made(place, folder / WAREHOUSE_FILE) as kept:
        publication.publish(place)
    if kept:
        workspace.warn(kept)
    write_json(place.headline, summary)


@dg.op(ins={"after": dg.In(dg.Nothing)}, out=dg.Out(dg.Nothing))
def publish_queries(workspace: dg.ResourceParam[OpenWorkspace]) -> None:
    """Puts the query reports among the published reports, and leaves the rest as they are."""
    place = workspace.snapshot.workspace
    publication.copy_queries(place, place.reports)


def publish_stage(others: Sequence[dg.AssetsDefinition]) -> dg.AssetsDefinition:
    """It takes whatever the other stages make, so a new one needs no mention here."""
    spec = dg.AssetSpec(
        "warehouse",
        description="The published warehouse.duckdb and reports.",
        deps=[key for other in others for key in other.keys],
        metadata=reads(settings=["investigation.factors", "results.confidence"], files=[WAREHOUSE_FILE]),
    )

    @stage([spec], always=True)
    def publish(step: Step, workspace: OpenWorkspace) -> None:
        """Publishing."""
        _refuse_a_mixture(workspace)
        if step.to_build:
            _publish(workspace)
            step.made("warehouse")
            step.finish()
        workspace.built.fingerprint = workspace.snapshot.taken().fingerprint()
        workspace.built.save()

    return publish
