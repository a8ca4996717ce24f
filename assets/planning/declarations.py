"""How a stage's definition says what it reads, and how that is read back from Dagster."""

import inspect
from collections.abc import Iterator, Sequence
from graphlib import TopologicalSorter
from typing import Any

import dagster as dg

from quadrennium.assets.planning.graph import Asset, Graph, Partitioning
from quadrennium.dbt_project.dictionary import marts_of

Results = Iterator[Any]
_PREFIX = "quadrennium/"
_NOTHING: dict[str, Any] = {
    "settings": [],
    "files": [],
    "own_rows": [],
    "partitions": None,
    "schema": None,
    "is_view": False,
    "variables": [],
}


def reads(
    *,
    settings: Sequence[str] = (),
    files: Sequence[str] = (),
    partitions: Partitioning | None = None,
    own_rows: Sequence[str] = (),
    schema: str | None = None,
    is_view: bool = False,
    variables: Sequence[str] = (),
) -> dict[str, Any]:
    """The metadata of an asset, for what its `deps` cannot say.

    Args:
        settings: Sections such as `glm`, or single keys such as `investigation.age_basis`, with any files that they
            name. A partition depends on its own office's part of `offices`.
        files: Other files of the workspace, among `snapshot.FILES`.
        partitions: The offices or office-years that it has. `definitions_for` makes the `partitions_def` from this.
        own_rows: Unpartitioned tables among its `deps` of which a partition reads only its own office's rows.
        schema: A schema that it fills, if it is several tables.
        is_view: It holds no rows, so whatever reads it depends on what it reads.
        variables: For a view, those of its `deps` whose values dbt writes into its SQL.
    """
    declared = {"settings": list(settings), "files": list(files), "own_rows": list(own_rows)}
    others = {"partitions": partitions, "schema": schema, "is_view": is_view, "variables": list(variables)}
    return {_PREFIX + key: value for key, value in (declared | others).items() if value}


def described_marts(stage: str, *, deps: Sequence[str], metadata: dict[str, Any]) -> list[dg.AssetSpec]:
    """An asset for each table in the stage's file under `dbt_project/models/sources`."""
    return [
        dg.AssetSpec(mart.name, deps=deps, metadata=metadata, description=mart.comment, skippable=True)
        for mart in marts_of(stage)
    ]


def name_of(key: dg.AssetKey) -> str:
    return key.path[-1]


def _asset(spec: dg.AssetSpec, stage: dg.AssetsDefinition) -> Asset:
    title = inspect.cleandoc(stage.op.description or stage.op.name).split("\n")[0].removesuffix(".")
    declared = {key: spec.metadata.get(_PREFIX + key, default) for key, default in _NOTHING.items()}
    deps = sorted(name_of(dep.asset_key) for dep in spec.deps)
    checks = sorted(check.name for check in stage.check_specs if check.asset_key == spec.key)
    return Asset(name_of(spec.key), stage.op.name, title, deps, checks, code_version=spec.code_version, **declared)


def graph_of(stages: Sequence[dg.AssetsDefinition], sources: Sequence[dg.AssetSpec]) -> Graph:
    assets = sorted((_asset(spec, stage) for stage in stages for spec in stage.specs), key=lambda asset: asset.name)
    by_name = {asset.name: asset for asset in assets}
    known = {*by_name, *(name_of(source.key) for source in sources)}
    earlier_stages: dict[str, list[str]] = {asset.stage: [] for asset in assets}
    for asset in assets:
        if unknown := set(asset.deps) - known:
            raise dg.DagsterInvalidDefinitionError(f"`{asset.name}` depends on {sorted(unknown)}, which nothing makes.")
        upstream = (by_name[name].stage for name in asset.deps if name in by_name)
        earlier_stages[asset.stage] += [stage for stage in upstream if stage != asset.stage]
    stage_order = list(TopologicalSorter(earlier_stages).static_order())
    order = TopologicalSorter({asset.name: asset.deps for asset in assets}).static_order()
    ordered = sorted((by_name[name] for name in order if name in by_name), key=lambda a: stage_order.index(a.stage))
    return {asset.name: asset for asset in ordered}
