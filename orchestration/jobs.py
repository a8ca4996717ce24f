"""The jobs that `quad run`, the sensor and the UI launch."""

from collections.abc import Collection, Sequence
from typing import Any

import dagster as dg

from quadrennium.assets.planning.declarations import name_of
from quadrennium.assets.planning.graph import Graph
from quadrennium.assets.publishing.stage import publish_queries
from quadrennium.assets.reports.queries import queries


def _stages_before(graph: Graph) -> dict[str, set[str]]:
    """The stages that each must wait for."""
    before: dict[str, set[str]] = {}
    for asset in graph.values():
        reads = {graph[name].stage for name in asset.deps if name in graph} - {asset.stage}
        before.setdefault(asset.stage, set()).update(reads, *(before[stage] for stage in reads))
    return before


def _after(op: dg.OpDefinition) -> dg.DependencyDefinition:
    return dg.DependencyDefinition(op.name, op.output_defs[0].name)


def _dependencies(stages: Collection[dg.AssetsDefinition], graph: Graph) -> dict[str, dict[str, Any]]:
    """A step does not name those that it waits for through another, so that the job is legible."""
    ops, before = {stage.op.name: stage.op for stage in stages}, _stages_before(graph)
    dependencies = {}
    for stage in stages:
        just_before = before[stage.op.name].difference(*(before[other] for other in before[stage.op.name]))
        inputs = {name_of(key): name for name, key in stage.keys_by_input_name.items()}
        earlier = {graph[asset].stage: name for asset, name in inputs.items() if asset in graph}
        dependencies[stage.op.name] = {name: _after(ops[of]) for of, name in earlier.items() if of in just_before}
    return dependencies


def refresh_job(stages: Sequence[dg.AssetsDefinition], graph: Graph) -> dg.JobDefinition:
    """The assets' ops, joined by the assets' dependencies: a step for each stage.

    `define_asset_job` cannot serve. It takes one partitions definition where the stages have two, and it records each
    asset that a step passes as materialised, where this job rebuilds and records only what is out of date.
    """
    ops = [stage.op for stage in stages]
    return dg.GraphDefinition("refresh", node_defs=ops, dependencies=_dependencies(stages, graph)).to_job(
        description="Takes new inbox files, rebuilds what is out of date, and publishes: what `quad run` does.",
        executor_def=dg.in_process_executor,
    )


def queries_only_job(
    stages: Sequence[dg.AssetsDefinition], graph: Graph, resources: dict[str, Any] | None = None
) -> dg.JobDefinition:
    """The steps of `refresh` that lead to the query reports, and one that puts those in place."""
    wanted = {queries.op.name, *_stages_before(graph)[queries.op.name]}
    steps = {stage.op.name: stage for stage in stages if stage.op.name in wanted}
    ops = [*(stage.op for stage in steps.values()), publish_queries]
    dependencies = _dependencies(steps.values(), graph) | {publish_queries.name: {"after": _after(queries.op)}}
    return dg.GraphDefinition("queries_only", node_defs=ops, dependencies=dependencies).to_job(
        description="Takes and checks new inbox files, and writes the query reports. The results stay as they are.",
        resource_defs=resources,
        executor_def=dg.in_process_executor,
    )
