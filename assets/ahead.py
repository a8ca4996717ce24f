"""Begins a stage's work in a thread as soon as its inputs are ready, while the steps before its own still run.

Dagster takes one step at a time here, as DuckDB lets one process write. A thread changes no rows: its step stores them.
"""

from collections.abc import Callable, Collection
from typing import Any, NamedTuple

import dagster as dg

from quadrennium.assets.resources.open_workspace import OpenWorkspace

# The tags of an op whose step Dagster takes only when no other is ready.
LAST_IF_POSSIBLE = {"dagster/priority": "-1"}


class HeadStart(NamedTuple):
    # Reads the stage's inputs, and gives the work for the thread, if there is any.
    prepare: Callable[[OpenWorkspace], Callable[[], Any] | None]
    # The stages that this part of the work does not read, and so can run beside.
    beside: Collection[str] = ()
    uses_database: bool = True


# By stage. Its step takes up the work with `workspace.head_start`.
HEAD_STARTS: dict[str, HeadStart] = {}


def start_those_ready(job: dg.JobDefinition, workspace: OpenWorkspace) -> None:
    """Call as each step ends."""
    if workspace.workers.count == 1:
        return
    graph, done = workspace.graph, workspace.steps_done
    for stage, (prepare, beside, uses_database) in HEAD_STARTS.items():
        if stage in done or stage in workspace.ahead or not job.has_node_named(stage):
            continue
        read = {name for asset in graph.values() if asset.stage == stage for name in asset.deps}
        is_ready = {graph[name].stage for name in read} <= {*done, *beside}
        if is_ready and workspace.with_files_read.outstanding(stage) and (work := prepare(workspace)):
            workspace.start_ahead(stage, work, uses_database=uses_database)
