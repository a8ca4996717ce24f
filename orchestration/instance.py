"""The workspace's Dagster instance: its history of runs, kept under .quad/ with usage data off."""

import sqlite3
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import dagster as dg
import yaml

from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.lock import exclusive
from quadrennium.assets.workspace.plain_paths import for_dagster
from quadrennium.assets.workspace.storage import fresh_folder, remove, replacing
from quadrennium.models.errors import QuadError
from quadrennium.orchestration.event_log import ConnectedEventLog

COMMAND_TAG = {"quadrennium/started_by": "quad run"}
# The statuses that hold the queue, with the seconds for which a healthy run from the UI may be silent without the lock.
_PATIENCE = {dg.DagsterRunStatus.STARTING: 180, dg.DagsterRunStatus.STARTED: 30, dg.DagsterRunStatus.CANCELING: 30}

_DATABASES = ("history/runs.db", "history/runs/index.db", "schedules/schedules.db")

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


def _write_settings(home: Path) -> None:
    if not (settings := home / "dagster.yaml").exists() or settings.read_text("utf-8", "replace") != _SETTINGS:
        with replacing(settings) as scratch:
            scratch.write_text(_SETTINGS, encoding="utf-8")


@contextmanager
def readable_home(home: Path) -> Iterator[Path]:
    """`home` by a path at which Dagster is sure to find its settings."""
    with for_dagster(home) as plain:
        _write_settings(plain)
        yield plain


@contextmanager
def _instance_at(home: Path) -> Iterator[dg.DagsterInstance]:
    """As dagster.yaml sets it up, with a quicker way to write to the same event log."""
    with readable_home(home) as plain:
        event_log = {
            "module": ConnectedEventLog.__module__,
            "class": ConnectedEventLog.__name__,
            "config": {"base_dir": str(plain / "history" / "runs")},
        }
        overrides = yaml.safe_load(_SETTINGS) | {"event_log_storage": event_log}
        with dg.DagsterInstance.local_temp(str(plain), overrides=overrides) as instance:
            yield instance


def _reads(database: Path) -> bool:
    if not database.is_file():
        return False
    try:
        with closing(sqlite3.connect(database)) as connection:
            is_whole = connection.execute("pragma quick_check(1)").fetchall() == [("ok",)]
            return is_whole and bool(connection.execute("select 1 from sqlite_master").fetchone())
    except sqlite3.DatabaseError as error:
        # Being busy, or on a full disk, is no damage.
        return error.sqlite_errorcode & 0xFF not in (
            sqlite3.SQLITE_CORRUPT,
            sqlite3.SQLITE_NOTADB,
            sqlite3.SQLITE_ERROR,
        )


def discard_history(workspace: Workspace, warn: Callable[[str], None]) -> None:
    remove(workspace.private / "dagster")
    warn("Dagster's history in .quad/dagster was damaged, and starts afresh. No result depends on it.")


def discard_damaged_history(workspace: Workspace, warn: Callable[[str], None]) -> None:
    home = workspace.private / "dagster"
    # Where Dagster could not be given the folder, it holds only the settings.
    if (home / "history").exists() and not all(_reads(home / name) for name in _DATABASES):
        discard_history(workspace, warn)


def is_of_damaged_history(error: Exception) -> bool:
    """SQLite keeps no checksums, so damage within a record shows only when Dagster reads it back."""
    details = "".join(traceback.format_exception(error))
    return str(Path("_core", "storage")) in details and (
        "deserialize_value" in details or "Could not decode to UTF-8" in details
    )


def dagster_home(workspace: Workspace) -> Path:
    home = workspace.private / "dagster"
    if not home.exists():
        # Made aside, because half-made databases could not be opened again.
        scratch = fresh_folder(workspace.private / "dagster.part")
        with _instance_at(scratch) as instance:
            instance.get_runs_count()
            instance.all_asset_keys()
            instance.all_instigator_state()
        scratch.replace(home)
    _write_settings(home)
    return home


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
    with _instance_at(home) as instance:
        for run in _killed_if_unlocked(instance):
            instance.report_run_failed(run, "The process ended before the run did.")
        yield instance


def fail_abandoned_runs(workspace: Workspace) -> None:
    """Takes the lock only if some run may have been killed, because holding it turns other runs away."""
    with _instance_at(dagster_home(workspace)) as instance:
        if any(_killed_if_unlocked(instance)):
            with suppress(QuadError), exclusive(workspace, "`quad ui`"), open_instance(workspace):
                pass
