"""Works a stage out in a thread as soon as its inputs are ready, while the steps before its own still run.

Dagster takes one step at a time here, as DuckDB lets one process write. A thread only reads, and its step stores.
"""

from collections.abc import Callable

import dagster as dg

from quadrennium.assets.resources.open_workspace import OpenWorkspace
from quadrennium.models.analysis import Analysis

# The tags of such a stage's op, by which Dagster takes its step only when no other is ready.
LAST_IF_POSSIBLE = {"dagster/priority": "-1"}
# By stage: reads its inputs, and gives the rest of its work.
PREPARATIONS: dict[str, Callable[[OpenWorkspace], Callable[[], Analysis]]] = {}


def start_those_ready(job: dg.JobDefinition, workspace: OpenWorkspace) -> None:
    """Call as each step ends."""
    if workspace.workers.count == 1:
        return
    graph, done = workspace.graph, workspace.steps_done
    for stage, prepare in PREPARATIONS.items():
        if stage in done or stage in workspace.ahead or not job.has_node_named(stage):
            continue
        read = {name for asset in graph.values() if asset.stage == stage for name in asset.deps}
        if {graph[name].stage for name in read} <= done and workspace.with_files_read.outstanding(stage):
            workspace.start_ahead(stage, prepare(workspace))
