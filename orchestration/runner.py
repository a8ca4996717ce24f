"""`quad run`: launches a job, unless nothing has changed since the results were published."""

import sys
import warnings
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import closing, suppress
from dataclasses import dataclass, field
from functools import partial

from quadrennium.assets.erasure.purge import finish_erasure
from quadrennium.assets.intake.cross_checks import compare_ahead
from quadrennium.assets.intake.reading import read_submission, readings, rows_in, unread
from quadrennium.assets.planning.built import Built
from quadrennium.assets.resources.workers import Workers
from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.lock import exclusive
from quadrennium.assets.workspace.seal import is_untouched, sealed
from quadrennium.assets.workspace.snapshot import Snapshot
from quadrennium.models import progress


@dataclass(frozen=True)
class Finished:
    snapshot: Snapshot
    # The stages that found work to do, and what they want the user to hear.
    stages_run: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def _launch(workers: Workers, said: list[str], strict: bool, queries_only: bool, snapshot: Snapshot) -> Finished:
    progress.announce("Starting Dagster and dbt")
    if "dagster" not in sys.modules:
        tasks = readings(snapshot, unread(snapshot), workers.memory_gb)
        workers.start_early(read_submission, tasks, rows_in(tasks))
    import dagster as dg

    progress.count(1, 3)
    warnings.filterwarnings("ignore", category=dg.BetaWarning)
    from quadrennium.assets.dbt import project as dbt
    from quadrennium.assets.resources.open_workspace import OpenWorkspace, Refused
    from quadrennium.orchestration.definitions import stages_and_graph
    from quadrennium.orchestration.instance import COMMAND_TAG, discard_damaged_history, open_instance
    from quadrennium.orchestration.jobs import queries_only_job, refresh_job

    progress.count(2, 3)
    dbt.manifest(snapshot.workspace)
    # A resubmission has most often been read by now.
    compare_ahead(snapshot, snapshot.again(), workers)
    stages, graph = stages_and_graph(snapshot.workspace)
    job = queries_only_job(stages, graph) if queries_only else refresh_job(stages, graph)
    discard_damaged_history(snapshot.workspace, said.append)
    with (
        open_instance(snapshot.workspace) as instance,
        closing(OpenWorkspace(graph, snapshot, workers, strict=strict)) as opened,
        suppress(Refused),
    ):
        job.execute_in_process(
            run_config={"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}},
            instance=instance,
            resources={"workspace": opened},
            tags=COMMAND_TAG,
        )
    return Finished(opened.snapshot, opened.stages_run, [*said, *opened.warnings])


def _launch_or_start_afresh(launch: Callable[[Snapshot], Finished], snapshot: Snapshot, said: list[str]) -> Finished:
    try:
        return launch(snapshot)
    except Exception as error:
        from quadrennium.orchestration.instance import discard_history, is_of_damaged_history

        if not is_of_damaged_history(error):
            raise
    discard_history(snapshot.workspace, said.append)
    return launch(Snapshot.read(snapshot.workspace))


def run(
    workspace: Workspace, *, strict: bool = False, queries_only: bool = False, cluster: Executor | None = None
) -> Finished:
    """With `strict`, nothing is published while a file stands rejected."""
    with exclusive(workspace, "`quad run`"):
        said = finish_erasure(workspace)
        snapshot = Snapshot.read(workspace, wait=True)
        if is_untouched(workspace) and Built.of(snapshot).is_up_to_date(snapshot):
            return Finished(snapshot)
        with sealed(workspace, said.append):
            snapshot = snapshot.again()
            if Built.of(snapshot).is_up_to_date(snapshot):
                return Finished(snapshot, warnings=said)
            with closing(Workers(snapshot.settings.run, cluster)) as workers:
                launch = partial(_launch, workers, said, strict and not queries_only, queries_only)
                return _launch_or_start_afresh(launch, snapshot, said)
