"""What Dagster's history records of a step, which is only what really happened."""

from dataclasses import dataclass
from typing import Any

import dagster as dg

from quadrennium.assets.planning.declarations import Results, name_of
from quadrennium.assets.planning.graph import WHOLE, Asset, Partition
from quadrennium.assets.workspace.coverage import Coverage
from quadrennium.assets.workspace.snapshot import code_version
from quadrennium.assets.workspace.storage import digest, safe_name


@dataclass(frozen=True)
class Made:
    data_version: str
    rows: int | None
    why: list[str]
    submission_ids: list[str]

    def metadata(self) -> dict[str, Any]:
        metadata = {
            "why": "; ".join(self.why),
            "dagster/row_count": self.rows,
            "submission_ids": ", ".join(self.submission_ids) or None,
        }
        return {key: value for key, value in metadata.items() if value is not None}


def submission_ids(coverage: Coverage, asset: Asset, partition: Partition) -> list[str]:
    """The files that a partition was made from."""
    if asset.partitions in ("complete_years", "opening_years"):
        return [file.id for key in coverage.office_years if (key.office, key.year) == partition for file in key.lives]
    files = coverage.submissions if asset.partitions == "submitted_years" else list(coverage.years_in_effect)
    return [s.id for s in files if s.office == partition.office and (not partition.year or partition.year in s.years)]


def partition_key(partition: Partition) -> str | None:
    if partition.office and partition.year:
        return dg.MultiPartitionKey({"office": safe_name(partition.office), "year": str(partition.year)})
    return partition.office and safe_name(partition.office)


def _selected_keys(context: dg.OpExecutionContext) -> list[str]:
    return list(context.partition_keys) if context.has_partition_key or context.has_partition_key_range else []


def is_selected(context: dg.OpExecutionContext, partition: Partition) -> bool:
    """A run that names no partition takes them all."""
    return partition == WHOLE or not (keys := _selected_keys(context)) or partition_key(partition) in keys


def _log(context: dg.OpExecutionContext, asset: Asset, made: dict[Partition, Made]) -> None:
    for partition, one in made.items():
        tags = {"dagster/data_version": one.data_version, "dagster/code_version": asset.code_version or code_version()}
        context.log_event(
            dg.AssetMaterialization(asset.name, partition=partition_key(partition), metadata=one.metadata(), tags=tags)
        )


def _result(
    context: dg.OpExecutionContext, asset: Asset, made: dict[Partition, Made], stale_inputs: list[str]
) -> dg.MaterializeResult[None]:
    metadata: dict[str, Any] = {"stale_inputs": ", ".join(stale_inputs)} if stale_inputs else {}
    # Dagster gives a range of partitions one data version.
    versions = [one.data_version for one in made.values()]
    version = dg.DataVersion(versions[0] if len(versions) == 1 else digest(versions))
    if not asset.partitions:
        metadata |= made[WHOLE].metadata()
    elif keys := _selected_keys(context):
        by_key = {partition_key(partition): one.metadata() for partition, one in made.items()}
        for key in keys:
            own = by_key.get(key, {"dagster/row_count": 0, "why": "there is no data for it"})
            dg.AssetExecutionContext.get().add_asset_metadata(own, asset_key=asset.name, partition_key=key)
    else:
        _log(context, asset, made)
    return dg.MaterializeResult(asset_key=asset.name, metadata=metadata, data_version=version)


def materialisations(
    context: dg.OpExecutionContext,
    assets: dict[str, Asset],
    made: dict[str, dict[Partition, Made]],
    stale_inputs: list[str],
) -> Results:
    if context.has_assets_def:
        selected = set(map(name_of, context.selected_asset_keys))
        for name in filter(selected.__contains__, assets):
            yield _result(context, assets[name], made.get(name, {}), stale_inputs)
        return
    for name in filter(made.__contains__, assets):
        _log(context, assets[name], made[name])
    # In the `refresh` job a step's first output only tells the next steps that they may start.
    for position, output in enumerate(context.op_def.output_defs):
        if position == 0 or output.is_required:
            yield dg.Output(None, output.name)


def checks(context: dg.OpExecutionContext, results: list[dg.AssetCheckResult]) -> Results:
    selected = context.selected_asset_check_keys if context.has_assets_def else set()
    for result in results:
        assert result.asset_key and result.check_name
        if dg.AssetCheckKey(result.asset_key, result.check_name) in selected:
            yield result
        else:
            evaluation = dg.AssetCheckEvaluation(
                result.asset_key, result.check_name, result.passed, result.metadata, severity=result.severity
            )
            context.log_event(evaluation)  # type: ignore[arg-type]  # Dagster takes it, and its annotation omits it.
