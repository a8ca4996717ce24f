"""Each stage as one Dagster step. The work itself is in `assets.stages`."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from quadrennium.assets.graph import events
from quadrennium.assets.graph.build import Build, Outcome
from quadrennium.assets.graph.catalogue import Group, upstream
from quadrennium.models.errors import QuadError

OFFICES = dg.DynamicPartitionsDefinition(name="office")
YEARS = dg.DynamicPartitionsDefinition(name="year")
OFFICE_YEARS = dg.MultiPartitionsDefinition({"office": OFFICES, "year": YEARS})
_PARTITIONS: dict[str, Any] = {"offices": OFFICES, "years": YEARS, "all": None}


def _run(build: Build, stage: str) -> Outcome:
    try:
        return build.run(stage)
    except Exception as error:
        build.error = error
        if isinstance(error, QuadError):
            raise dg.Failure(str(error)) from None
        raise


def _stop_if_blocked(outcome: Outcome) -> None:
    if outcome.blocked:
        raise dg.Failure(outcome.blocked)


def _catch_up(context: dg.AssetExecutionContext, build: Build, groups: dict[str, Group], stage: str) -> None:
    """Whatever was selected in the UI, nothing is built from an input that is out of date."""
    selected, before = context.job_def.asset_layer.selected_asset_keys, upstream(groups, stage)
    for earlier, group in groups.items():
        if earlier in before and build.plan.stale(earlier):
            is_new = earlier not in build.outcomes
            outcome = _run(build, earlier)
            if is_new and selected.isdisjoint(group.keys):
                events.log_unselected(context, build, earlier, group)
            _stop_if_blocked(outcome)


def _step(groups: dict[str, Group], stage: str, by_partition: bool) -> dg.AssetsDefinition:
    group = groups[stage]
    partitions = {name: _PARTITIONS.get(target, OFFICE_YEARS) for name, target in group.targets.items() if by_partition}

    @dg.multi_asset(
        name=f"{stage}_stage",
        specs=[spec.replace_attributes(partitions_def=partitions.get(spec.key.path[-1])) for spec in group.specs],
        check_specs=list(group.checks.values()),
        can_subset=True,
        required_resource_keys={"build"},
        backfill_policy=dg.BackfillPolicy.single_run(),
    )
    def materialise(context: dg.AssetExecutionContext) -> Iterator[Any]:
        build: Build = context.resources.build
        _catch_up(context, build, groups, stage)
        outcome = _run(build, stage)
        yield from events.results(context, build, stage, group)
        _stop_if_blocked(outcome)

    return materialise


def assets(groups: dict[str, Group], *, by_partition: bool) -> list[dg.AssetsDefinition]:
    """A partitioned run covers one rectangle of one kind of partition, and what is out of date is seldom that.

    So `quad run` launches the assets whole. Either way, each real partition gets its own event.
    """
    return [_step(groups, stage, by_partition) for stage in groups]
