"""The declaration that makes a plain function a stage. Its arguments say what it reads."""

import inspect
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import dagster as dg
import pandas as pd

from quadrennium.assets.ahead import HEAD_STARTS, LAST_IF_POSSIBLE, HeadStart
from quadrennium.assets.planning.declarations import reads
from quadrennium.assets.planning.graph import Partition
from quadrennium.assets.planning.step import Step
from quadrennium.assets.resources.build_database import Relation, content_of
from quadrennium.assets.resources.database import Connection, create_table, identifier
from quadrennium.assets.resources.open_workspace import OpenWorkspace
from quadrennium.assets.resources.workers import Workers
from quadrennium.assets.stage import stage
from quadrennium.assets.workspace.settings import Investigation, Settings
from quadrennium.assets.workspace.storage import digest
from quadrennium.dbt_project.dictionary import mart_named, marts_of
from quadrennium.models.analysis import Analysis

_NOTE = ("topic", "message", "office", "seriousness")
# A stage's notes are hashed with its first mart by name, under no office, so a new note reaches whatever gathers them.
_NOTES = Partition("")
HAS_NOTES = "has_notes"


def described_marts(stage: str, deps: Sequence[str], metadata: dict[str, Any]) -> list[dg.AssetSpec]:
    return [
        dg.AssetSpec(mart.name, deps=deps, metadata=metadata | {HAS_NOTES: True}, description=mart.comment)
        for mart in marts_of(stage)
    ]


def store(analysis: Analysis, step: Step, workspace: OpenWorkspace) -> None:
    """Write a stage's marts and notes. A described mart that the analysis could not make is left empty."""
    connection, name = workspace.connection, next(iter(step.assets.values())).stage
    if unknown := set(analysis.marts) - set(step.assets):
        raise ValueError(f"The stage `{name}` made {sorted(unknown)}, which it does not declare.")
    notes = [[getattr(note, field) for field in _NOTE] for note in analysis.notes]
    create_table(connection, f"notes.{name}", dict.fromkeys(_NOTE, "varchar"), notes)
    connection.begin()
    for mart in step.to_build:
        table = f"warehouse.marts.{identifier(mart)}"
        if columns := mart_named(mart).columns:
            create_table(connection, table, columns, analysis.marts.get(mart, ()))
        else:
            connection.register("new_rows", analysis.marts[mart])
            connection.execute(f"create or replace table {table} as from new_rows")
            connection.unregister("new_rows")
        content, rows = content_of(connection, table, workspace.examined.coverage.offices)
        step.made(mart, content=content | ({_NOTES: digest(notes)} if mart == min(step.assets) else {}), rows=rows)
    connection.commit()


def _argument(name: str, kind: Any, settings: Sequence[str], workspace: OpenWorkspace, connection: Connection) -> Any:
    snapshot = workspace.examined
    if kind is Workers:
        return workspace.workers
    if kind is pd.DataFrame:
        return Relation(connection, name).rows().df()
    if kind is Relation:
        return Relation(connection, name)
    if kind is Analysis:
        return Analysis({mart.name: Relation(connection, mart.name).rows().df() for mart in marts_of(name)})
    if name == "investigation_years":
        return snapshot.coverage.investigation_years
    if name == "factors":
        return snapshot.settings.investigation.all_factors
    if name == "named_files":
        return {key: file for key, file in snapshot.user_files.items() if key.split(".")[0] in settings}
    return getattr(snapshot.settings if name in settings else snapshot.settings.investigation, name)


def analysis_stage(name: str, function: Callable[..., Analysis], *, ahead: bool = False) -> dg.AssetsDefinition:
    """The function gets nothing but its arguments, so what the stage reads cannot drift from what it declares.

    Each argument is named after what it is:

    - a table, as a `pd.DataFrame`, or as a `Relation` to read in part;
    - an earlier stage, whose marts come as an `Analysis`;
    - a section of the settings, or a key of `[investigation]`;
    - `factors`, all those beyond the standard ones;
    - `investigation_years`, the first and the last;
    - `named_files`, the paths of the files that its settings name, by the key that names each;
    - `workers`, to which it may hand a long calculation.

    With `ahead` it runs beside other stages, in a thread. If it takes a `Relation`, settlement waits for it, since
    that stage closes the database to free its memory.
    """
    arguments = {key: parameter.annotation for key, parameter in inspect.signature(function).parameters.items()}
    deps, settings = [], []
    for key, kind in arguments.items():
        if kind in (pd.DataFrame, Relation) or key == "investigation_years":
            deps.append(key)
        elif kind is Analysis:
            deps += [mart.name for mart in marts_of(key)]
        elif key in Settings.model_fields:
            settings.append(key)
        elif key in Investigation.model_fields:
            settings.append(f"investigation.{key}")
        elif key not in ("named_files", "workers"):
            raise dg.DagsterInvalidDefinitionError(f"`{name}` takes `{key}`, which is neither a table nor a setting.")

    def prepare(workspace: OpenWorkspace) -> Callable[[], Analysis]:
        # A connection serves one thread, and holds the variables of the views that it reads.
        sources = settings, workspace, workspace.connection.cursor()
        return partial(function, **{key: _argument(key, kind, *sources) for key, kind in arguments.items()})

    if ahead:
        HEAD_STARTS[name] = HeadStart(prepare, uses_database=Relation in arguments.values())
    specs = described_marts(name, deps, reads(settings=settings))

    @stage(specs, name=name, title=function.__doc__, tags=LAST_IF_POSSIBLE if ahead else None)
    def analyse(step: Step, workspace: OpenWorkspace) -> None:
        store(workspace.head_start(name, lambda: prepare(workspace)()), step, workspace)

    return analyse
