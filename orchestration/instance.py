"""The workspace's Dagster instance: its history of runs, kept under .quad/ with usage data off."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import dagster as dg
from sqlalchemy import Engine, event

from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.lock import exclusive
from quadrennium.assets.workspace.storage import fresh_folder
from quadrennium.models.errors import QuadError

COMMAND_TAG = {"quadrennium/started_by": "quad run"}

# Capturing a step's output would pass the terminal's through `tail` processes.
_SETTINGS = """\
telemetry:
  enabled: false
nux:
  enabled: false
compute_logs:
  module: dagster.core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager
concurrency:
  runs:
    max_concurrent_runs: 1
"""


def dagster_home(workspace: Workspace) -> Path:
    home = workspace.private / "dagster"
    if not home.exists():
        # Made aside, because half-made databases could not be opened again.
        scratch = fresh_folder(workspace.private / "dagster.part")
        (scratch / "dagster.yaml").write_text(_SETTINGS, encoding="utf-8")
        with _quick_history(workspace), dg.DagsterInstance.from_config(str(scratch)) as instance:
            instance.get_runs_count()
            instance.all_asset_keys()
            instance.all_instigator_state()
        scratch.replace(home)
    return home


@contextmanager
def _quick_history(workspace: Workspace) -> Iterator[None]:
    """Dagster connects to SQLite, syncs and disconnects for every event, which takes a quarter of a small run.

    While a second connection is open, closing the first does not fold the write-ahead log into the file. And with
    that log, syncing less often can lose the latest events in a power cut, but cannot damage the file.
    """
    kept_open: dict[Path, sqlite3.Connection] = {}

    def on_connect(connection: Any, _: Any) -> None:
        if isinstance(connection, sqlite3.Connection):
            file = Path(connection.execute("pragma database_list").fetchone()[2])
            if file.is_relative_to(workspace.private):
                connection.execute("pragma synchronous = normal")
                if file not in kept_open and connection.execute("pragma journal_mode").fetchone() == ("wal",):
                    kept_open[file] = sqlite3.connect(file, check_same_thread=False)
                    kept_open[file].execute("pragma schema_version").fetchall()

    event.listen(Engine, "connect", on_connect)
    try:
        yield
    finally:
        event.remove(Engine, "connect", on_connect)
        for connection in kept_open.values():
            connection.close()


@contextmanager
def open_instance(workspace: Workspace) -> Iterator[dg.DagsterInstance]:
    """Call with the lock held. Any other run that Dagster thinks has started must then have been killed."""
    home = dagster_home(workspace)
    with _quick_history(workspace), dg.DagsterInstance.from_config(str(home)) as instance:
        for run in instance.get_runs(dg.RunsFilter(statuses=[dg.DagsterRunStatus.STARTED])):
            instance.report_run_failed(run, "The process ended before the run did.")
        yield instance


def fail_abandoned_runs(workspace: Workspace) -> None:
    """A killed run would otherwise hold the UI's queue for ever."""
    with suppress(QuadError), exclusive(workspace, "`quad ui`"), open_instance(workspace):
        pass
