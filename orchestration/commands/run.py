"""`quad run`."""

import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from quadrennium.assets.planning.built import Built
from quadrennium.assets.reports.words import counted
from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.snapshot import Snapshot
from quadrennium.assets.workspace.storage import read_cache
from quadrennium.orchestration import runner
from quadrennium.orchestration.answers import Answer
from quadrennium.orchestration.commands.status import problems, results_behind, tell_missing, tell_problems
from quadrennium.orchestration.failures import interruptible
from quadrennium.orchestration.terminal import narrating, percent, show, show_table, tell, whole

_NOTES_SHOWN = 3
_HEADLINE = ("name", "first_year", "last_year", "table_name", "simulated", "offices", "life_years", "claims", "ratios")


def closing_notes(notes: list[dict[str, Any]]) -> list[str]:
    """The few that could change a decision, most serious first. Offices with the same note share it."""
    offices: dict[str, list[str]] = {}
    for seriousness in ("high", "medium"):
        for note in (note for note in notes if note["seriousness"] == seriousness):
            offices.setdefault(note["message"], []).extend([note["office"]] if note["office"] else [])
    lines = [f"Note: {', '.join(names)}: {text}" if names else f"Note: {text}" for text, names in offices.items()]
    if len(lines) > _NOTES_SHOWN:
        more = f'{len(lines) - _NOTES_SHOWN} more that matter are in the report, and in `quad sql "from notes"`.'
        return [*lines[:_NOTES_SHOWN], more]
    return lines


def _show_headline(workspace: Workspace, headline: dict[str, Any]) -> None:
    show()
    show(headline["name"] + (" (simulated data)" if headline["simulated"] else ""))
    sizes = [counted(headline[f"{noun}s".replace("-", "_")], noun) for noun in ("office", "life-year", "claim")]
    show(f"{', '.join(sizes)} settled")
    if headline["ratios"]:
        show()
        with_factors = " with its factors" * headline.get("has_factors", False)
        show(f"Actual over expected (A/E) on lives, against {headline['table_name']}{with_factors}:")
        rows = [[(row["business"] or "all").replace("_", "-"), *list(row.values())[1:]] for row in headline["ratios"]]
        formats = {"claims": whole, "released": percent, "settled": percent, "diagnosed": percent}
        show_table(["business", *formats], rows, formats)
    show()
    show(f"Report: {workspace.reports / 'all_offices' / 'index.html'}")
    show(f"Marts:  {workspace.warehouse}")


def _launch(workspace: Workspace, scheduler: str | None, **options: bool) -> runner.Finished:
    with ExitStack() as stack:
        cluster = None
        if scheduler:
            from quadrennium.assets.resources.cluster import cluster_at

            cluster = stack.enter_context(cluster_at(scheduler, workspace))
        stack.enter_context(narrating())
        return interruptible(lambda: runner.run(workspace, cluster=cluster, **options))


def _show_queries(snapshot: Snapshot) -> None:
    tell_missing(snapshot.coverage, tell)
    if snapshot.coverage.offices:
        show(f"Query reports: {snapshot.workspace.reports / 'offices' / '<office>' / 'queries.html'}")
    if not Built.of(snapshot).is_up_to_date(snapshot):
        show(results_behind(snapshot.workspace))


def run(folder: Path, *, strict: bool = False, queries_only: bool = False, scheduler: str | None = None) -> Answer:
    workspace = Workspace.at(folder)
    finished = _launch(workspace, scheduler, strict=strict, queries_only=queries_only)
    rejected = finished.snapshot.has_rejections
    if not finished.stages_run and not queries_only and not (strict and rejected):
        tell("Everything is up to date.")
    tell_problems(finished.snapshot, tell)
    for warning in finished.warnings:
        tell(f"Warning: {warning}")
    details = problems(finished.snapshot) | {"stages_run": finished.stages_run, "headline": None, "notes": []}
    details["warnings"] += finished.warnings
    if queries_only:
        _show_queries(finished.snapshot)
        return Answer("rejected" if rejected else "done", details)
    if strict and rejected:
        tell_missing(finished.snapshot.coverage, tell)
        tell(refusal := "Nothing was published, because of --strict.")
        return Answer("refused", details, refusal)
    headline = read_cache(workspace.headline)
    _show_headline(workspace, headline)
    sys.stdout.flush()
    for line in closing_notes(headline["notes"]):
        tell(line)
    results = {"headline": {key: headline[key] for key in _HEADLINE}, "notes": headline["notes"]}
    return Answer("rejected" if rejected else "done", details | results)
