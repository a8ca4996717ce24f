"""`quad run`: brings a workspace up to date through Dagster."""

import warnings
from concurrent.futures import Executor
from contextlib import closing
from pathlib import Path

from quadrennium.assets.graph.build import Build, Progress
from quadrennium.assets.resources.workspace.facts import Facts
from quadrennium.assets.resources.workspace.layout import Workspace
from quadrennium.assets.resources.workspace.lock import exclusive
from quadrennium.models.errors import QuadError


def has_rejections(facts: Facts) -> bool:
    return bool(facts.inbox.problems or facts.coverage.unanswered_rejections)


def _materialise(build: Build, strict: bool) -> None:
    build.progress.stage("Starting Dagster and dbt")
    if checks := len(build.plan.stale("intake")) or len(build.plan.stale("across_files")):
        build.workers.warm_up("quadrennium.expectations.validation", checks)
    import dagster as dg

    from quadrennium.assets.graph.catalogue import catalogue
    from quadrennium.assets.graph.dagster_assets import assets
    from quadrennium.orchestration.instance import COMMAND_TAG, open_instance

    warnings.filterwarnings("ignore", category=dg.BetaWarning)
    groups = catalogue(build.workspace)
    steps = assets(groups, by_partition=False)

    def launch(stages: list[str]) -> None:
        result = dg.materialize(
            steps,
            resources={"build": build},
            run_config={"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}},
            instance=instance,
            selection=[key for stage in stages for key in groups[stage].keys],
            tags=COMMAND_TAG,
            raise_on_error=False,
        )
        if not result.success:
            blocked = next((outcome.blocked for outcome in build.outcomes.values() if outcome.blocked), None)
            failures = [event.step_failure_data.error for event in result.get_step_failure_events()]
            raise QuadError(blocked) if blocked else build.error or RuntimeError(*failures)

    with open_instance(build.workspace) as instance:
        # What else is out of date is known only once the new files have been accepted or rejected.
        if build.plan.stale("intake") or build.facts.inbox.arrivals:
            launch(["intake"])
        if not (strict and has_rejections(build.facts)) and (stages := build.plan.stale_stages()):
            launch(stages)


def run(
    workspace: Workspace,
    *,
    strict: bool = False,
    progress: Progress | None = None,
    cluster: Executor | None = None,
    frozen_files: dict[str, Path] | None = None,
) -> Build:
    """Gives the finished build. With `strict`, nothing is published while a file stands rejected."""
    with exclusive(workspace, "`quad run`"):
        facts = Facts.read(workspace, wait=True, frozen_files=frozen_files)
        with closing(Build(facts, progress, cluster)) as build:
            if build.plan.stale_stages() or facts.inbox.arrivals:
                _materialise(build, strict)
            return build
