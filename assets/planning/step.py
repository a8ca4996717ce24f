"""One stage's part in a run: what it has to build, what it may read, and the record of what it made."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import dagster as dg
import pandas as pd

from quadrennium.assets.planning import events
from quadrennium.assets.planning.built import Record
from quadrennium.assets.planning.declarations import Results, name_of
from quadrennium.assets.planning.declared import DeclaredDatabase, DeclaredSettings, UndeclaredRead
from quadrennium.assets.planning.graph import WHOLE, Partition
from quadrennium.assets.planning.staleness import Stale, Staleness
from quadrennium.assets.resources.build_database import content_of
from quadrennium.assets.resources.database import Connection, create_table, identifier
from quadrennium.assets.resources.progress import announce
from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.settings import Settings
from quadrennium.assets.workspace.snapshot import Snapshot
from quadrennium.assets.workspace.storage import digest
from quadrennium.dbt_project.dictionary import mart_named
from quadrennium.models.analysis import Analysis
from quadrennium.models.errors import QuadError

if TYPE_CHECKING:
    from quadrennium.assets.resources.open_workspace import OpenWorkspace

_NOTE = ("topic", "message", "office", "seriousness")
# Notes are no office's rows, but whatever reads a stage's marts whole is rebuilt when they change.
_NOTES = Partition("")


@dataclass(frozen=True)
class NamedFile:
    path: Path
    sha256: str


class Step:
    """In the `refresh` job, `to_build` is what is out of date. In a materialisation it is what was selected."""

    def __init__(self, opened: "OpenWorkspace", context: dg.OpExecutionContext) -> None:
        self._opened, self._context = opened, context
        self.stage, self.workers = context.op_def.name, opened.workers
        self.assets = {name: asset for name, asset in opened.graph.items() if asset.stage == self.stage}
        self.is_selection = context.has_assets_def
        self._deps = {name for asset in self.assets.values() for name in asset.deps}
        self._settings = {path for asset in self.assets.values() for path in asset.settings}
        self._made: dict[str, dict[Partition, events.Made]] = {}
        self._checks: list[dg.AssetCheckResult] = []
        self._stale_inputs: list[str] = []
        self.to_build = self._selected() if self.is_selection else self.staleness.outstanding(self.stage)
        if self.to_build:
            self._begin()

    @property
    def staleness(self) -> Staleness:
        return self._opened.with_every_file if "archive" in self.assets else self._opened.with_files_read

    def _selected(self) -> dict[str, Stale]:
        selected, names = {}, set(map(name_of, self._context.selected_asset_keys))
        for asset in (asset for asset in self.assets.values() if asset.name in names):
            stale: Stale = {partition: [] for partition in self.staleness.partitions(asset)}
            stale |= self.staleness.stale(asset)
            selected[asset.name] = {
                partition: ["it was selected", *why]
                for partition, why in stale.items()
                if events.is_selected(self._context, partition)
            }
        self._look_at_inputs(selected)
        return {name: stale for name, stale in selected.items() if stale}

    def _look_at_inputs(self, selected: dict[str, Stale]) -> None:
        """A selection is built from its inputs as they stand, so the run says which of them are out of date."""
        whole = self._opened.with_every_file
        if absent := whole.never_built(selected):
            raise QuadError(f"The selection needs {', '.join(absent)}, not built yet. Launch the `refresh` job first.")
        self._stale_inputs = whole.stale_inputs(selected) + whole.files_not_in(self.staleness, selected)
        if self._stale_inputs:
            self._context.log.warning(
                f"These inputs are out of date: {', '.join(self._stale_inputs)}. The selection is built from them as "
                "they stand. The `refresh` job brings everything up to date."
            )

    def _begin(self) -> None:
        announce(next(iter(self.assets.values())).title)
        self._opened.stages_run.append(self.stage)
        built = self._opened.built
        built.fingerprint = None
        for name, stale in self.to_build.items():
            built.unfinished |= {(name, partition) for partition in stale}
            # Forgotten at once, or the stage's later assets would count them among their inputs.
            gone = set(stale) - set(self.partitions(name))
            built.records[name] = {part: r for part, r in built.records.get(name, {}).items() if part not in gone}
        built.save()

    def partitions(self, asset: str) -> list[Partition]:
        """Those to build, without those that are only to be cleared away."""
        return [own for own in self.staleness.partitions(self.assets[asset]) if own in self.to_build.get(asset, ())]

    @property
    def settings(self) -> Settings:
        return cast(Settings, DeclaredSettings(self._opened.snapshot.settings, self._settings, self.stage))

    @cached_property
    def database(self) -> DeclaredDatabase:
        graph = self._opened.graph
        names = {*self._deps, *self.assets}
        schemas = {f"{graph[name].schema}.*" for name in names if name in graph and graph[name].schema}
        return DeclaredDatabase(self._opened.connection.cursor(), names | schemas, self.stage)

    def _needs(self, *assets: str) -> None:
        if self._deps.isdisjoint(assets):
            raise UndeclaredRead(f"The stage `{self.stage}` reads `{assets[0]}`. Add that to its `deps`.")

    @property
    def investigation_years(self) -> tuple[int, int]:
        self._needs("investigation_years")
        return self.staleness.snapshot.coverage.investigation_years

    @property
    def files(self) -> Snapshot:
        """The ledger and the typed files, for the stages that work on files."""
        self._needs("file_years", "inbox")
        return self.staleness.snapshot

    def data_version(self, asset: str) -> str:
        self._needs(asset)
        return digest([sorted(record.content.values()) for record in self._opened.built.records[asset].values()])

    def named_file(self, setting: str) -> NamedFile | None:
        """The file that a setting such as `table.source` names, if it names one."""
        if not any(f"{setting}.".startswith(f"{path}.") for path in self._settings):
            raise UndeclaredRead(f"The stage `{self.stage}` reads the file of `{setting}`. Add that to its `settings`.")
        snapshot = self._opened.snapshot
        path = snapshot.user_files.get(setting)
        return NamedFile(path, snapshot.user_file_hashes[setting]) if path else None

    @property
    def folder(self) -> Path:
        """Where a stage keeps files of its own."""
        return self._opened.snapshot.workspace.build / self.stage

    def for_dbt(self) -> tuple[Workspace, Connection]:
        """dbt needs no guard, since a model's deps are what it `ref`s."""
        return self._opened.snapshot.workspace, self._opened.connection

    def leaves_stale(self) -> bool:
        """Whether any of the stage's partitions will still be out of date when the step ends."""
        return any(
            partition not in self.to_build.get(name, ())
            for name, asset in self.assets.items()
            for partition in self.staleness.stale(asset)
        )

    def notes(self) -> pd.DataFrame:
        """The notes of the stages that this one depends on."""
        graph, connection = self._opened.graph, self._opened.connection
        stages = dict.fromkeys(asset.stage for asset in graph.values() if asset.name in self._deps)
        stored = connection.execute("select table_name from duckdb_tables() where schema_name = 'notes'").fetchall()
        return connection.execute(" union all ".join(f"from notes.{s}" for s in stages if (s,) in stored)).df()

    def store(self, analysis: Analysis) -> None:
        """Write the stage's marts and notes. A described mart that the analysis could not make is left empty."""
        if unknown := set(analysis.marts) - set(self.assets):
            raise ValueError(f"The stage `{self.stage}` made {sorted(unknown)}, which it does not declare.")
        graph, connection = self._opened.graph, self._opened.connection
        if analysis.notes and set(self.assets).isdisjoint(graph["notes"].deps):
            raise ValueError(f"Nobody would see the notes of `{self.stage}`. Make `provenance` depend on it.")
        notes = [[getattr(note, name) for name in _NOTE] for note in analysis.notes]
        create_table(connection, f"notes.{self.stage}", dict.fromkeys(_NOTE, "varchar"), notes)
        connection.begin()
        for name in self.to_build:
            table, frame = f"warehouse.marts.{identifier(name)}", analysis.marts.get(name)
            if columns := mart_named(name).columns:
                create_table(connection, table, columns, () if frame is None else frame)
            else:
                connection.register("new_rows", analysis.marts[name])
                connection.execute(f"create or replace table {table} as from new_rows")
                connection.unregister("new_rows")
            content, rows = content_of(connection, table, self.staleness.snapshot.coverage.offices)
            self.made(name, content=content | {_NOTES: digest(notes)}, rows=rows)
        connection.commit()

    def made(
        self,
        asset: str,
        partition: Partition = WHOLE,
        *,
        content: dict[Partition, str] | str | None = None,
        rows: int | None = None,
    ) -> None:
        """Record a partition as built. With no hash of its `content`, any change of input counts as changing it."""
        why = self.to_build[asset].get(partition) or ["what it reads was rebuilt"]
        inputs = self.staleness.inputs(self.assets[asset], partition)
        if not isinstance(content, dict):
            content = {partition: content or digest(inputs)}
        self._opened.built.records.setdefault(asset, {})[partition] = Record(inputs, content)
        coverage = self.staleness.snapshot.coverage
        self._made.setdefault(asset, {})[partition] = events.Made(
            digest(sorted(content.values())), rows, why, events.submission_ids(coverage, self.assets[asset], partition)
        )

    def check(self, asset: str, name: str, passed: bool, *, blocking: bool = False, **metadata: Any) -> None:
        severity = dg.AssetCheckSeverity.ERROR if blocking else dg.AssetCheckSeverity.WARN
        self._checks.append(
            dg.AssetCheckResult(passed=passed, asset_key=asset, check_name=name, severity=severity, metadata=metadata)
        )

    def warn(self, message: str) -> None:
        """For the run's log, and the terminal."""
        self._context.log.warning(message)
        self._opened.warnings.append(message)

    def stop(self, error: QuadError) -> Results:
        """Report the checks, and fail. What was built stays out of date."""
        yield from events.checks(self._context, self._checks)
        raise error

    def results(self) -> Results:
        """What the stage's function yields last."""
        built = self._opened.built
        if self.to_build:
            built.unfinished -= {(name, partition) for name, stale in self.to_build.items() for partition in stale}
            built.save()
        yield from events.materialisations(self._context, self.assets, self._made, self._stale_inputs)
        yield from events.checks(self._context, self._checks)
