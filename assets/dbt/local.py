"""The user's own dbt models, which are published in schema `local`, and the user's own tests."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

import dagster as dg
from sqlglot.errors import SqlglotError

from quadrennium.assets.dbt import project as dbt
from quadrennium.assets.dbt.own_models import OwnModels, dbt_message, file_of, own_texts
from quadrennium.assets.planning.declarations import name_of, reads
from quadrennium.assets.planning.step import Step
from quadrennium.assets.resources.build_database import content_of
from quadrennium.assets.resources.database import Connection, identifier, literal
from quadrennium.assets.resources.open_workspace import OpenWorkspace
from quadrennium.assets.stage import stage
from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.own_work import own_files
from quadrennium.models.errors import QuadError

# The asset that carries the tests as its checks, since a singular test belongs to no one model.
TESTS = "own_tests"


def _spec(name: str, description: str, parents: Sequence[Any]) -> dg.AssetSpec:
    keys = {parent.config.meta.get("dagster", {}).get("asset_key", [parent.name])[-1] for parent in parents}
    return dg.AssetSpec(
        name,
        description=description,
        deps=sorted({*keys, "dbt_variables"}),
        metadata=reads(settings=dbt.ALL_SETTINGS, files=["dbt"]),
        kinds={"dbt", "duckdb"},
    )


def _specs(own: OwnModels | QuadError) -> tuple[list[dg.AssetSpec], list[dg.AssetCheckSpec]]:
    description = "The tests in the workspace's dbt folder. One of severity `error` blocks publication."
    if isinstance(own, QuadError):
        return [_spec(TESTS, description, [])], []
    tested = [*own.models, *(parent for test in own.tests for parent in dbt.parents(own.manifest, test))]
    models = [_spec(model.name, model.description, dbt.parents(own.manifest, model)) for model in own.models]
    checks = {test.name: dg.AssetCheckSpec(test.name, asset=TESTS, description=file_of(test)) for test in own.tests}
    return [*models, _spec(TESTS, description, tested)], list(checks.values())


def _drop_removed(connection: Connection, own: OwnModels) -> None:
    listed = "select table_name from duckdb_tables() where database_name = 'warehouse' and schema_name = 'local'"
    for table in {row[0] for row in connection.execute(listed).fetchall()} - {model.alias for model in own.models}:
        connection.execute(f"drop table warehouse.local.{identifier(table)}")


def _describe(connection: Connection, model: Any) -> None:
    connection.execute(f"comment on table {model.relation_name} is {literal(model.description.strip())}")
    descriptions = {name.lower(): column.description.strip() for name, column in model.columns.items()}
    for name, *_ in connection.execute(f"describe {model.relation_name}").fetchall():
        if text := descriptions.get(name.lower()):
            connection.execute(f"comment on column {model.relation_name}.{identifier(name)} is {literal(text)}")


def _faults(step: Step, workspace: OpenWorkspace, results: Sequence[Any]) -> Iterator[str]:
    """Reports each test as a check, and gives what blocks publication."""
    for result in results:
        node, is_test = result.node, result.node.resource_type in ("test", "unit_test")
        if is_test and result.status != "skipped":
            step.check(
                TESTS, node.name, result.status == "pass", blocking=result.status != "warn", rows=result.failures
            )
        if result.status == "error" or (result.status == "fail" and node.resource_type == "unit_test"):
            yield f"{file_of(node)}: {dbt_message(result.message)}"
        elif result.status in ("fail", "warn"):
            message = f"{file_of(node)}: the test `{node.name}` found {result.failures:,} failing row(s)."
            if result.status == "fail":
                yield message
            else:
                workspace.warn(message)


def _build(step: Step, workspace: OpenWorkspace, own: OwnModels) -> None:
    place, connection = workspace.snapshot.workspace, workspace.connection
    _drop_removed(connection, own)
    models = [model for model in own.models if model.name in step.to_build]
    nodes = [*models, *(own.tests if TESTS in step.to_build else ())]
    variables = json.dumps(dbt.all_variables(workspace.snapshot.settings, connection))
    selection = ["--indirect-selection=empty", "--select", *(f"fqn:{node.name}" for node in nodes)]
    results = dbt.invoke(place, ["build", f"--vars={variables}", *selection], own.manifest) if nodes else []
    if faults := list(_faults(step, workspace, results)):
        raise QuadError("\n".join(["Your own dbt files failed, so nothing was published.", *faults]))
    for result in results:
        if result.node.resource_type in ("model", "test"):
            try:
                own.refuse_unseen_reads(result.node)
            except SqlglotError:
                workspace.warn(
                    f"{file_of(result.node)} could not be checked for tables that it names without ref() or source(). "
                    "It will not rerun when any of those change."
                )
    if own_texts(place) != own.texts:
        raise QuadError("A file in dbt/ changed during the run, so nothing was published. Run again.")
    for name in filter(step.to_build.__contains__, step.assets):
        if name == TESTS:
            step.made(TESTS)
        else:
            [model] = (model for model in models if model.name == name)
            _describe(connection, model)
            content, rows = content_of(connection, model.relation_name, [])
            step.made(name, content=content, rows=rows)


def own_stage(folder: Workspace, others: Sequence[dg.AssetsDefinition]) -> list[dg.AssetsDefinition]:
    """None if the user has no dbt files. A fault in one fails the step, so that Dagster still loads the rest."""
    if not own_files(folder, "dbt"):
        return []
    own: OwnModels | QuadError
    try:
        own = OwnModels.read(folder, {TESTS, "inbox", "warehouse", *(name_of(k) for s in others for k in s.keys)})
    except QuadError as fault:
        own = fault

    @stage(*_specs(own), always=isinstance(own, QuadError))
    def local(step: Step, workspace: OpenWorkspace) -> None:
        """Building your own models."""
        if isinstance(own, QuadError):
            raise own
        _build(step, workspace, own)

    return [local]
