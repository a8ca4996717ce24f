"""The declaration that makes a function a stage: one Dagster op, with its assets and checks."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import dagster as dg

from quadrennium.assets.ahead import start_those_ready
from quadrennium.assets.planning.declarations import name_of
from quadrennium.assets.planning.events import History, partition_key, selected_keys
from quadrennium.assets.planning.graph import WHOLE, Partition
from quadrennium.assets.planning.step import Step
from quadrennium.assets.resources.open_workspace import OpenWorkspace
from quadrennium.models.errors import QuadError
from quadrennium.models.progress import announce

# It builds `step.to_build`, and tells the step what it made. Its docstring is what a run prints.
Build = Callable[[Step, OpenWorkspace], None]


def _step(context: dg.OpExecutionContext, workspace: OpenWorkspace) -> Step:
    stage = context.op_def.name
    # Files count for the stage that takes them as they arrive, and for the others once they have been read.
    takes_files = any(a.stage == stage and a.partitions == "submitted_years" for a in workspace.graph.values())
    staleness = workspace.with_every_file if takes_files else workspace.with_files_read
    if not context.has_assets_def:
        return Step(stage, staleness, workspace.built)
    names, keys = set(map(name_of, context.selected_asset_keys)), selected_keys(context)

    def is_selected(name: str, partition: Partition) -> bool:
        return name in names and (partition == WHOLE or not keys or partition_key(partition) in keys)

    return Step(stage, staleness, workspace.built, is_selected)


def _look_at_inputs(step: Step, workspace: OpenWorkspace) -> dict[str, str]:
    """A selection is built from its inputs as they stand, so the run says which of them are out of date."""
    whole = workspace.with_every_file
    if absent := whole.never_built(step.to_build):
        raise QuadError(f"The selection needs {', '.join(absent)}, not built yet. Launch the `refresh` job first.")
    if stale := ", ".join(whole.stale_inputs(step.to_build) + whole.files_not_in(step.staleness, step.to_build)):
        workspace.warn(
            f"These inputs are out of date: {stale}. The selection is built from them as they stand. "
            "The `refresh` job brings everything up to date."
        )
    return {"stale_inputs": stale} if stale else {}


def _materialisations(
    context: dg.OpExecutionContext, step: Step, workspace: OpenWorkspace, metadata: dict[str, str]
) -> Iterator[Any]:
    history = History(context, workspace.with_every_file, workspace.snapshot.coverage, workspace.history)
    if step.is_selection:
        names = set(map(name_of, context.selected_asset_keys))
        for name in filter(names.__contains__, step.assets):
            yield from history.result(step.assets[name], step, metadata)
        # No later step may come to say what the selection has left up to date.
        for asset in workspace.graph.values():
            history.report(asset, step, besides=[])
        return
    for asset in step.assets.values():
        history.log(asset, step)
    # In the `refresh` job a step's first output only tells the next steps that they may start.
    for position, output in enumerate(context.op_def.output_defs):
        if position == 0 or output.is_required:
            yield dg.Output(None, output.name)


def _checks(context: dg.OpExecutionContext, step: Step) -> Iterator[dg.AssetCheckResult]:
    for check in step.checks:
        assert check.asset_key and check.check_name
        if step.is_selection and (check.asset_key, check.check_name) in context.selected_asset_check_keys:
            yield check
        else:
            event = dg.AssetCheckEvaluation(
                check.asset_key, check.check_name, check.passed, check.metadata, severity=check.severity
            )
            context.log_event(event)  # type: ignore[arg-type]  # Dagster takes it, and its annotation omits it.


def op_function(build: Build, title: str | None, *, always: bool = False) -> Callable[..., Iterator[Any]]:
    """What Dagster calls. It calls `build` if there is something to build, or `always`."""

    def run(context: dg.OpExecutionContext, workspace: dg.ResourceParam[OpenWorkspace]) -> Iterator[Any]:
        step = _step(context, workspace)
        metadata = _look_at_inputs(step, workspace) if step.is_selection else {}
        if step.to_build:
            announce(next(iter(step.assets.values())).title)
            workspace.stages_run.append(context.op_def.name)
            step.begin()
        try:
            if step.to_build or always:
                build(step, workspace)
        except QuadError:
            yield from _checks(context, step)
            raise
        if step.to_build:
            step.finish()
        if not step.is_selection:
            workspace.steps_done.add(context.op_def.name)
            start_those_ready(context.job_def, workspace)
        yield from _materialisations(context, step, workspace, metadata)
        yield from _checks(context, step)

    run.__doc__ = title
    return run


def stage(
    specs: Sequence[dg.AssetSpec],
    checks: Sequence[dg.AssetCheckSpec] = (),
    *,
    name: str | None = None,
    title: str | None = None,
    always: bool = False,
    tags: dict[str, str] | None = None,
) -> Callable[[Build], dg.AssetsDefinition]:
    """By default the stage has its function's name, and its docstring as a title."""
    return lambda build: dg.multi_asset(
        name=name or build.__name__,
        specs=[spec.replace_attributes(skippable=True) for spec in specs],
        check_specs=checks,
        op_tags=tags,
        can_subset=True,
        backfill_policy=dg.BackfillPolicy.single_run(),
    )(op_function(build, title or build.__doc__, always=always))
