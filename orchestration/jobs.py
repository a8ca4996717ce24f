"""The `refresh` job, which `quad run`, the sensor and the UI all launch."""

from collections.abc import Sequence

import dagster as dg

from quadrennium.assets.planning.declarations import name_of
from quadrennium.assets.planning.graph import Graph


def _just_before(graph: Graph) -> dict[str, set[str]]:
    """The stages that each must wait for, less those that it waits for through another, so that the job is legible."""
    before: dict[str, set[str]] = {}
    for asset in graph.values():
        reads = {graph[name].stage for name in asset.deps if name in graph} - {asset.stage}
        before.setdefault(asset.stage, set()).update(reads, *(before[stage] for stage in reads))
    return {stage: earlier.difference(*(before[other] for other in earlier)) for stage, earlier in before.items()}


def refresh_job(stages: Sequence[dg.AssetsDefinition], graph: Graph) -> dg.JobDefinition:
    """The assets' ops, joined by the assets' dependencies: a step for each stage.

    `define_asset_job` cannot serve. It takes one partitions definition where the stages have two, and it records each
    asset that a step passes as materialised, where this job rebuilds and records only what is out of date.
    """
    ops = {stage.op.name: stage.op for stage in stages}
    dependencies, just_before = {}, _just_before(graph)
    for stage in stages:
        inputs = {name_of(key): name for name, key in stage.keys_by_input_name.items()}
        earlier = {graph[asset].stage: name for asset, name in inputs.items() if asset in graph}
        dependencies[stage.op.name] = {
            name: dg.DependencyDefinition(other, ops[other].output_defs[0].name)
            for other, name in earlier.items()
            if other in just_before[stage.op.name]
        }
    steps = dg.GraphDefinition("refresh", node_defs=list(ops.values()), dependencies=dependencies)
    return steps.to_job(
        description="Takes new inbox files, rebuilds what is out of date, and publishes: what `quad run` does.",
        executor_def=dg.in_process_executor,
    )
