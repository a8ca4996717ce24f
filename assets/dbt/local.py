"""The user's own dbt models, which are published in schema `local`, and the user's own tests."""

import json
import re
import uuid
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import dagster as dg
from sqlglot.errors import SqlglotError

from quadrennium.assets.dbt import project as dbt
from quadrennium.assets.dbt.own_models import (
    OwnModels,
    dbt_message,
    file_of,
    model_name,
    need_variables_to_parse,
    own_texts,
)
from quadrennium.assets.planning.declarations import name_of, reads
from quadrennium.assets.planning.step import Step
from quadrennium.assets.resources.build_database import content_of
from quadrennium.assets.resources.database import Connection, identifier, literal
from quadrennium.assets.resources.open_workspace import OpenWorkspace
from quadrennium.assets.stage import stage
from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.own_work import own_files
from quadrennium.assets.workspace.storage import digest
from quadrennium.models.errors import QuadError

# The asset that carries the tests as its checks, since a singular test belongs to no one model.
TESTS = "own_tests"


def _asset_name(node: Any) -> str:
    """dbt takes any file name. Dagster takes only plain words, and not all of those."""
    name = model_name(node)
    try:
        return dg.GraphDefinition(name).name
    except dg.DagsterInvalidDefinitionError:
        return f"{re.sub('[^A-Za-z0-9_]', '_', name)}_{digest(name)[:6]}"


def _spec(name: str, description: str, deps: Iterable[str]) -> dg.AssetSpec:
    return dg.AssetSpec(
        name,
        description=description,
        deps=sorted({*deps, "dbt_variables"}),
        metadata=reads(settings=dbt.ALL_SETTINGS, files=["dbt"]),
        kinds={"dbt", "duckdb"},
    )


def _assets_read(own: OwnModels, nodes: Iterable[Any]) -> Iterator[str]:
    for parent in (parent for node in nodes for parent in own.parents(node)):
        if file_of(parent) in own.texts:
            yield _asset_name(parent)
        else:
            yield parent.config.meta.get("dagster", {}).get("asset_key", [parent.name])[-1]


def _specs(own: OwnModels | None, also_read: Iterable[str]) -> tuple[list[dg.AssetSpec], list[dg.AssetCheckSpec]]:
    description = "The tests in the workspace's dbt folder. One of severity `error` blocks publication."
    if own is None:
        return [_spec(TESTS, description, also_read)], []
    models = [_spec(_asset_name(model), model.description, _assets_read(own, [model])) for model in own.models]
    tested = [*map(_asset_name, own.models), *_assets_read(own, own.tests), *also_read]
    files = {_asset_name(test): file_of(test) for test in own.tests}
    checks = [dg.AssetCheckSpec(name, asset=TESTS, description=file) for name, file in files.items()]
    return [*models, _spec(TESTS, description, tested)], checks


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
                TESTS,
                _asset_name(node),
                result.status == "pass",
                blocking=result.status != "warn",
                rows=result.failures,
            )
        if result.status == "error" or (result.status == "fail" and node.resource_type == "unit_test"):
            yield f"{file_of(node)}: {dbt_message(result.message)}"
        elif result.status in ("fail", "warn"):
            message = f"{file_of(node)}: the test `{node.name}` found {result.failures:,} failing row(s)."
            if result.status == "fail":
                yield message
            else:
                workspace.warn(message)


def _selection(nodes: Sequence[Any]) -> list[str]:
    """By a tag, since dbt would take a plus, a comma or a dot in a name for part of its own syntax."""
    tag = f"chosen_{uuid.uuid4().hex}"
    for node in nodes:
        (node.config.tags if node.resource_type == "unit_test" else node.tags).append(tag)
    return ["--indirect-selection=empty", "--select", f"tag:{tag}"]


def _build(step: Step, workspace: OpenWorkspace, own: OwnModels, variables: dict[str, Any], *, whole: bool) -> None:
    place, connection = workspace.snapshot.workspace, workspace.connection
    _drop_removed(connection, own)
    models = {_asset_name(model): model for model in own.models if whole or _asset_name(model) in step.to_build}
    nodes = [*models.values(), *(own.tests if TESTS in step.to_build else ())]
    arguments = ["build", f"--vars={json.dumps(variables)}", *_selection(nodes)]
    results = dbt.invoke(place, workspace.databases, arguments, own.manifest) if nodes else []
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
    for model in models.values():
        _describe(connection, model)
    for name in filter(step.to_build.__contains__, step.assets):
        if name in models:
            content, rows = content_of(connection, models[name].relation_name, [])
            step.made(name, content=content, rows=rows)
        else:
            step.made(name)


def own_stage(folder: Workspace, others: Sequence[dg.AssetsDefinition]) -> list[dg.AssetsDefinition]:
    """None if the user has no dbt files. A fault in one fails the step, so that Dagster still loads the rest.

    The graph is drawn before the variables are known. If they may decide which models there are or what those read,
    the step waits for every other, parses the files again and builds them all.
    """
    if not own_files(folder, "dbt"):
        return []
    made_before = {name_of(key) for other in others for key in other.keys}
    taken_names = {TESTS, "inbox", "warehouse", *made_before}
    drawn, fault, parse_again = None, None, False
    try:
        parse_again = need_variables_to_parse(folder, own_texts(folder))
        drawn = OwnModels.read(folder, taken_names)
    except QuadError as error:
        fault = None if parse_again else error

    @stage(*_specs(drawn, made_before if parse_again else ()), always=fault is not None)
    def local(step: Step, workspace: OpenWorkspace) -> None:
        """Building your own models."""
        if fault:
            raise fault
        variables = dbt.all_variables(workspace.snapshot.settings, workspace.connection)
        own = drawn if drawn and not parse_again else OwnModels.read(folder, taken_names, variables)
        _build(step, workspace, own, variables, whole=parse_again)

    return [local]
