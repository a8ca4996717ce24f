"""The workspace's Dagster instance: its history of runs, kept under .quad/ with usage data off."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import dagster as dg
from sqlalchemy import Engine, event

from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.lock import exclusive
from quadrennium.assets.workspace.storage import fresh_folder, replacing
from quadrennium.models.errors import QuadError

COMMAND_TAG = {"quadrennium/started_by": "quad run"}
# The statuses that hold the queue, with the seconds for which a healthy run from the UI may be silent without the lock.
_PATIENCE = {dg.DagsterRunStatus.STARTING: 180, dg.DagsterRunStatus.STARTED: 30, dg.DagsterRunStatus.CANCELING: 30}

# Capturing a step's output would pass the terminal's through `tail` processes.
_SETTINGS = """\
telemetry:
  enabled: false
nux:
  enabled: false
compute_logs:
  module: dagster.core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager
python_logs:
  python_log_level: INFO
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
    if not (settings := home / "dagster.yaml").exists() or settings.read_text(encoding="utf-8") != _SETTINGS:
        with replacing(settings) as scratch:
            scratch.write_text(_SETTINGS, encoding="utf-8")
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


def _killed_if_unlocked(instance: dg.DagsterInstance) -> Iterator[dg.DagsterRun]:
    """`quad run` holds the lock from first to last. A run from the UI takes it only once it has started."""
    for run in instance.get_runs(dg.RunsFilter(statuses=list(_PATIENCE))):
        latest = instance.get_records_for_run(run.run_id, limit=1, ascending=False).records
        is_recent = any(time.time() - record.timestamp < _PATIENCE[run.status] for record in latest)
        if COMMAND_TAG.items() <= run.tags.items() or not is_recent:
            yield run


@contextmanager
def open_instance(workspace: Workspace) -> Iterator[dg.DagsterInstance]:
    """Call with the lock held. Fails the runs that were killed, which would hold the UI's queue for ever."""
    home = dagster_home(workspace)
    with _quick_history(workspace), dg.DagsterInstance.from_config(str(home)) as instance:
        for run in _killed_if_unlocked(instance):
            instance.report_run_failed(run, "The process ended before the run did.")
        yield instance


def fail_abandoned_runs(workspace: Workspace) -> None:
    """Takes the lock only if some run may have been killed, because holding it turns other runs away."""
    with dg.DagsterInstance.from_config(str(dagster_home(workspace))) as instance:
        if any(_killed_if_unlocked(instance)):
            with suppress(QuadError), exclusive(workspace, "`quad ui`"), open_instance(workspace):
                pass
