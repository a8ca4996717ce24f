"""The workspace's Dagster instance: its history of runs, kept under .quad/ with usage data off."""

from contextlib import suppress
from pathlib import Path

import dagster as dg

from quadrennium.assets.resources.workspace.layout import Workspace
from quadrennium.assets.resources.workspace.lock import exclusive
from quadrennium.assets.resources.workspace.storage import fresh_folder
from quadrennium.models.errors import QuadError

COMMAND_TAG = {"quadrennium/started_by": "quad run"}

_SETTINGS = """\
telemetry:
  enabled: false
nux:
  enabled: false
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
        with dg.DagsterInstance.from_config(str(scratch)) as instance:
            instance.get_runs_count()
            instance.all_asset_keys()
            instance.all_instigator_state()
        scratch.replace(home)
    return home


def open_instance(workspace: Workspace) -> dg.DagsterInstance:
    """Call with the lock held. Any other run that Dagster thinks has started must then have been killed."""
    instance = dg.DagsterInstance.from_config(str(dagster_home(workspace)))
    for run in instance.get_runs(dg.RunsFilter(statuses=[dg.DagsterRunStatus.STARTED])):
        instance.report_run_failed(run, "The process ended before the run did.")
    return instance


def fail_abandoned_runs(workspace: Workspace) -> None:
    """A killed run would otherwise hold the UI's queue for ever."""
    with suppress(QuadError), exclusive(workspace, "`quad ui`"), open_instance(workspace):
        pass
