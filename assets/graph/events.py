"""What Dagster's history records of a stage that has run."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from quadrennium.assets.graph.build import Build
from quadrennium.assets.graph.catalogue import Group
from quadrennium.assets.graph.inputs import Unit
from quadrennium.assets.resources.workspace.facts import code_version
from quadrennium.assets.resources.workspace.ledger import Submission
from quadrennium.assets.resources.workspace.storage import safe_name

WHOLE = Unit("all")


def _submissions(build: Build, unit: Unit) -> list[Submission]:
    coverage = build.facts.coverage
    if unit.target == "files":
        return [s for s in coverage.submissions if s.office == unit.office and unit.year in s.years]
    if unit.year:
        return next(key.lives for key in coverage.office_years if (key.office, key.year) == unit[1:])
    return [s for s in coverage.years_in_effect if s.office == unit.office]


def _metadata(build: Build, stage: str, asset: str, unit: Unit) -> dict[str, Any]:
    outcome = build.outcomes[stage]
    metadata: dict[str, Any] = {"code_version": code_version()}
    if unit in outcome.units:
        metadata["why"] = "; ".join(outcome.units[unit])
    if (asset, unit.office, unit.year) in outcome.rows:
        metadata["dagster/row_count"] = outcome.rows[asset, unit.office, unit.year]
    if unit.office:
        metadata["submission_ids"] = ", ".join(submission.id for submission in _submissions(build, unit))
    return metadata


def log_units(context: dg.AssetExecutionContext, build: Build, stage: str, group: Group, units: list[Unit]) -> None:
    """One event for each real partition, since a range of office × year would be a full rectangle."""
    partitions = {
        unit: {name: safe_name(str(key)) for name, key in (("office", unit.office), ("year", unit.year)) if key}
        for unit in units
    }
    for name in ("office", "year"):
        if keys := {dimensions[name] for dimensions in partitions.values() if name in dimensions}:
            context.instance.add_dynamic_partitions(name, sorted(keys))
    for asset, target in group.targets.items():
        for unit, dimensions in partitions.items():
            if unit.target == target:
                key = (
                    dg.MultiPartitionKey(dimensions) if len(dimensions) == 2 else max(dimensions.values(), default=None)
                )
                metadata, tags = _metadata(build, stage, asset, unit), {"dagster/data_version": build.key(stage, unit)}
                context.log_event(dg.AssetMaterialization(asset, partition=key, metadata=metadata, tags=tags))


def log_unselected(context: dg.AssetExecutionContext, build: Build, stage: str, group: Group) -> None:
    """The events of a stage that ran because a later one needed it."""
    outcome = build.outcomes[stage]
    if not outcome.blocked:
        log_units(context, build, stage, group, list(outcome.units))
    for check in outcome.checks:
        detail = {"detail": dg.MetadataValue.text(check.detail)}
        context.log_event(dg.AssetCheckEvaluation(group.checks[check.name].asset_key, check.name, check.passed, detail))


def results(context: dg.AssetExecutionContext, build: Build, stage: str, group: Group) -> Iterator[Any]:
    """What the step of a selected stage yields."""
    outcome = build.outcomes[stage]
    if not outcome.blocked:
        for key in group.keys:
            if key in context.selected_asset_keys:
                asset = key.path[-1]
                metadata = _metadata(build, stage, asset, WHOLE)
                if group.targets[asset] != WHOLE.target:
                    metadata = {"partitions_rebuilt": sum(u.target == group.targets[asset] for u in outcome.units)}
                version = dg.DataVersion(build.key(stage, WHOLE))
                yield dg.MaterializeResult(asset_key=key, metadata=metadata, data_version=version)
        log_units(context, build, stage, group, [unit for unit in outcome.units if unit != WHOLE])
    for check in outcome.checks:
        spec = group.checks[check.name]
        if spec.key in context.selected_asset_check_keys:
            yield dg.AssetCheckResult(
                passed=check.passed,
                asset_key=spec.asset_key,
                check_name=check.name,
                severity=dg.AssetCheckSeverity.ERROR if spec.blocking else dg.AssetCheckSeverity.WARN,
                metadata={"detail": check.detail},
            )
