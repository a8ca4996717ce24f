"""The Dagster resource through which every stage reaches the workspace."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing, contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import dagster as dg

from quadrennium.assets.planning.built import Built
from quadrennium.assets.planning.events import Latest
from quadrennium.assets.planning.graph import Graph
from quadrennium.assets.planning.inputs import Inputs
from quadrennium.assets.planning.staleness import Staleness
from quadrennium.assets.resources.build_database import create_intake_tables, open_build
from quadrennium.assets.resources.cluster import cluster_at
from quadrennium.assets.resources.database import Connection
from quadrennium.assets.resources.workers import FEW_ROWS, Workers
from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.ledger import CUT_SHORT, Ledger
from quadrennium.assets.workspace.lock import exclusive
from quadrennium.assets.workspace.plain_paths import for_databases
from quadrennium.assets.workspace.seal import sealed
from quadrennium.assets.workspace.snapshot import Snapshot
from quadrennium.models.errors import QuadError
from quadrennium.models.progress import IN_BACKGROUND

Result = TypeVar("Result")

_DAGSTER_RUN = "Dagster run"


class Refused(QuadError):
    """A strict run would not publish."""

    def __str__(self) -> str:
        return "Nothing was published, because the run is strict and a file stands rejected."


class OpenWorkspace:
    """A workspace for the length of one run, whose caller holds the lock."""

    def __init__(self, graph: Graph, snapshot: Snapshot, workers: Workers, *, strict: bool) -> None:
        self.graph, self.workers, self.strict = graph, workers, strict
        self.built = Built.of(snapshot)
        self.built.prepare(graph)
        # The stages that found work to do, and what they want the user to hear.
        self.stages_run: list[str] = []
        self.warnings: list[str] = []
        self.history: dict[str, Latest] = {}
        # The steps of the job that have ended, and the stages whose work has begun before their steps.
        self.steps_done: set[str] = set()
        self.ahead: dict[str, Future[Any]] = {}
        self._using_database: list[Future[Any]] = []
        self._background = ThreadPoolExecutor(2, initializer=IN_BACKGROUND.set, initargs=(True,))
        self._closing = ExitStack()
        self.see(snapshot)

    def start_ahead(self, stage: str, work: Callable[[], Any], *, uses_database: bool) -> None:
        self.ahead[stage] = self._background.submit(work)
        if uses_database:
            self._using_database.append(self.ahead[stage])

    def head_start(self, stage: str, otherwise: Callable[[], Result]) -> Result:
        """What the stage's thread gives, once it ends. If none was started, `otherwise` does the work now."""
        begun: Future[Result] | None = self.ahead.pop(stage, None)
        return begun.result() if begun else otherwise()

    def see(self, snapshot: Snapshot) -> None:
        """Take account of files that have been taken or examined."""
        # Only a selection that leaves out the intake finds files unread. It builds without them, and cannot publish.
        self.snapshot, self.examined = snapshot, snapshot.examined()
        self.with_every_file = Staleness(self.graph, Inputs.of(snapshot), self.built)
        self.with_files_read = Staleness(self.graph, Inputs.of(self.examined), self.built)
        self.disconnect()

    def rest_workers(self) -> None:
        """They give their memory back. In a small workspace they hold little, and are slow to replace."""
        if self.examined.coverage.rows_in_effect() >= FEW_ROWS:
            self.workers.close()

    def warn(self, message: str) -> None:
        """For the run's log, and the terminal."""
        dg.get_dagster_logger().warning(message)
        self.warnings.append(message)

    @cached_property
    def databases(self) -> Path:
        """The folder in which the build databases are written."""
        return self._closing.enter_context(for_databases(self.snapshot.workspace.build))

    @cached_property
    def connection(self) -> Connection:
        memory_gb = self.snapshot.settings.run.memory_gb
        connection = open_build(self.snapshot.workspace, memory_gb, self.workers.count, self.databases)
        create_intake_tables(connection, self.examined)
        return connection

    def disconnect(self) -> None:
        """Waits for any thread that uses the database."""
        if "connection" in vars(self):
            wait(future for future in self._using_database if not future.cancelled())
            vars(self).pop("connection").close()

    def close(self) -> None:
        with self._closing:
            self.workers.close()
            self._background.shutdown(cancel_futures=True)
            self.disconnect()


class LockedWorkspace(dg.ConfigurableResource[OpenWorkspace]):
    """Holds the workspace's lock while a run lasts.

    `strict` publishes nothing while a file stands rejected. `scheduler` is the address of a Dask cluster.
    """

    folder: str
    strict: bool = False
    scheduler: str | None = None
    graph: dg.ResourceDependency[Any]

    @contextmanager
    def yield_for_execution(self, context: dg.InitResourceContext) -> Iterator[OpenWorkspace]:
        with ExitStack() as stack:
            try:
                workspace = Workspace.at(self.folder)
                # A backfill starts several runs at once, which take their turns.
                purpose = f"{_DAGSTER_RUN} {context.run and context.run.run_id}"
                stack.enter_context(exclusive(workspace, purpose, wait_for=_DAGSTER_RUN))
                if Ledger.load(workspace).erasing:
                    raise QuadError(CUT_SHORT)
                stack.enter_context(sealed(workspace, dg.get_dagster_logger().warning))
                snapshot = Snapshot.read(workspace, wait=True)
                cluster = stack.enter_context(cluster_at(self.scheduler, workspace)) if self.scheduler else None
                opened = OpenWorkspace(
                    self.graph, snapshot, Workers(snapshot.settings.run, cluster), strict=self.strict
                )
            except QuadError as error:
                raise dg.Failure(str(error)) from None
            yield stack.enter_context(closing(opened))
