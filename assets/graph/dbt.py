"""Runs dbt inside this process, which spares its start-up and the version check that its command makes online."""

import json
import os
import re
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from pathlib import Path
from typing import Any

from quadrennium.assets.graph.build import Build, Checked, Outcome
from quadrennium.assets.resources.dictionary import PROJECT
from quadrennium.assets.resources.workspace.layout import Workspace
from quadrennium.models.errors import QuadError
from quadrennium.models.vocabulary import CATEGORIES, HIGHEST_OFF_RATE

_parsed: list[Any] = []


def _invoke(
    workspace: Workspace, arguments: list[str], manifest: Any = None, callback: Callable[[Any], None] | None = None
) -> Any:
    from dbt.adapters.duckdb.connections import DuckDBConnectionManager
    from dbt.cli.main import dbtRunner

    os.environ["QUAD_BUILD_DATABASE"] = str(workspace.build / "build.duckdb")
    scratch = workspace.private / "dbt"
    places: dict[str, Path] = {
        "project-dir": PROJECT,
        "profiles-dir": PROJECT,
        "target-path": scratch,
        "log-path": scratch,
    }
    flags = ["--no-send-anonymous-usage-stats", "--no-write-json", "--no-populate-cache", "--target=workspace"]
    flags += ["--log-level=none", "--log-level-file=none", *(f"--{name}={path}" for name, path in places.items())]
    # A user's own dbt variables, such as DBT_FULL_REFRESH or DBT_STATE, are for their own projects.
    theirs = {name: os.environ.pop(name) for name in list(os.environ) if name.startswith("DBT_")}
    runner = dbtRunner(manifest, [callback] if callback else None)
    try:
        # dbt inspects the whole call stack several times as it starts, and a new thread's is short.
        with ThreadPoolExecutor(1) as thread:
            result = thread.submit(runner.invoke, [*arguments, *flags]).result()
    finally:
        DuckDBConnectionManager.close_all_connections()  # type: ignore[no-untyped-call]
        os.environ.update(theirs)
    if result.exception:
        raise result.exception
    return result.result


def manifest(workspace: Workspace) -> Any:
    """The parsed project. It is the same for every workspace, and dbt keeps a copy in each."""
    if not _parsed:
        _parsed.append(_invoke(workspace, ["parse"]))
    return _parsed[0]


def nodes(workspace: Workspace, stage: str) -> list[Any]:
    """The models that a stage builds, and their tests."""
    everything = manifest(workspace).nodes

    def stage_of(node: Any) -> str:
        model = everything[node.attached_node] if node.resource_type == "test" else node
        return "exposure" if "exposure" in model.tags else "experience"

    return [node for node in everything.values() if stage_of(node) == stage]


def _variables(build: Build) -> dict[str, Any]:
    first_year, last_year = build.facts.coverage.investigation_years
    return {
        "age_basis": build.settings.investigation.age_basis,
        "first_year": first_year,
        "last_year": last_year,
        "categories": list(CATEGORIES),
        "own_factors": build.settings.investigation.factors,
        "bands": {name: asdict(banding) for name, banding in build.settings.bands.bandings().items()},
        "highest_off_rate": HIGHEST_OFF_RATE,
    }


def _count_rows(build: Build, models: list[Any], outcome: Outcome) -> None:
    for model in models:
        if model.config.materialized != "view":
            year = {"exposure": "year", "prior_exposure": "window_first_year"}.get(model.config.meta.get("target"))
            by = f"office, {year}" if year else "null, null"
            counts = build.connection.execute(f"select {by}, count(*) from {model.relation_name} group by all")
            outcome.rows |= {(model.name, office, y): rows for office, y, rows in counts.fetchall()}


def build_models(build: Build, stage: str, **variables: Any) -> Outcome:
    """One `dbt build` of a stage's models and tests."""
    chosen = nodes(build.workspace, stage)

    def listen(event: Any) -> None:
        if event.info.name == "JinjaLogInfo" and (step := re.fullmatch(r"partition (\d+) of (\d+)", event.data.msg)):
            build.progress.step(int(step[1]), int(step[2]))

    selection = ["--indirect-selection=empty", "--select", *(node.name for node in chosen)]
    # One partition is too small to keep the cores busy, so two models are built at a time.
    arguments = [
        "build",
        f"--threads={min(build.workers.count, 2)}",
        f"--vars={json.dumps(_variables(build) | variables)}",
        *selection,
    ]
    outcome = Outcome()
    for result in _invoke(build.workspace, arguments, manifest(build.workspace), listen):
        if result.status == "error":
            if "Out of Memory" in result.message:
                raise QuadError(
                    f"There is too little memory to build {result.node.name}. Raise `memory_gb` under [run]."
                )
            raise RuntimeError(result.message)
        if result.node.resource_type == "test" and result.status != "skipped":
            outcome.checks.append(Checked(result.node.name, result.status == "pass", f"{result.failures} rows fail"))
    if failed := [check.name for check in outcome.checks if not check.passed]:
        outcome.blocked = (
            f"The marts failed these checks, so nothing was published: {', '.join(failed)}. Delete .quad/ and run "
            "again. If they still fail, the fault is Quadrennium's: please report it."
        )
    else:
        _count_rows(build, [node for node in chosen if node.resource_type == "model"], outcome)
    return outcome
