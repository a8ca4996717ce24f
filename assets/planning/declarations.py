"""How an asset's definition says what it reads, and how that is read back from Dagster."""

from collections.abc import Sequence
from graphlib import TopologicalSorter
from typing import Any

import dagster as dg

from quadrennium.assets.planning.graph import Asset, Graph

_PREFIX = "quadrennium/"


def reads(**fields: Any) -> dict[str, Any]:
    """The metadata of an asset, for what its `deps` cannot say. `Asset` explains the fields."""
    return {_PREFIX + name: value for name, value in fields.items() if value}


def name_of(key: dg.AssetKey) -> str:
    return key.path[-1]


def _asset(spec: dg.AssetSpec, stage: dg.AssetsDefinition) -> Asset:
    return Asset(
        name=name_of(spec.key),
        stage=stage.op.name,
        title=str(stage.op.description).split("\n")[0].removesuffix("."),
        deps=sorted(name_of(dep.asset_key) for dep in spec.deps),
        checks=sorted(check.name for check in stage.check_specs if check.asset_key == spec.key),
        **{key.removeprefix(_PREFIX): value for key, value in spec.metadata.items() if key.startswith(_PREFIX)},
    )


def graph_of(stages: Sequence[dg.AssetsDefinition], source: dg.AssetSpec) -> Graph:
    """Each of the `stages` may read only the `source` and what those before it make."""
    graph: Graph = {}
    for stage in stages:
        assets = {name_of(spec.key): _asset(spec, stage) for spec in stage.specs}
        for name in TopologicalSorter({name: assets[name].deps for name in sorted(assets)}).static_order():
            if name in assets:
                graph[name] = assets[name]
            elif name not in graph and name != name_of(source.key):
                raise dg.DagsterInvalidDefinitionError(
                    f"`{stage.op.name}` reads `{name}`, which nothing before it makes."
                )
    return graph
