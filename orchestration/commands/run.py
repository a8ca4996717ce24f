"""`quad run`."""

from contextlib import ExitStack
from pathlib import Path

from quadrennium.assets.reports.headline import headline_file
from quadrennium.assets.resources.workspace.layout import Workspace
from quadrennium.assets.resources.workspace.storage import read_cache
from quadrennium.orchestration import runner
from quadrennium.orchestration.commands.status import tell_problems
from quadrennium.orchestration.failures import DONE, FAILED, REJECTED, interruptible
from quadrennium.orchestration.terminal import counted, narrating, percent, show, show_table, tell, whole

_NOTES_SHOWN = 6


def _show_headline(workspace: Workspace) -> None:
    headline = read_cache(headline_file(workspace))
    notes = [f"Note: {note['office'] + ': ' if note['office'] else ''}{note['message']}" for note in headline["notes"]]
    for note in notes[:_NOTES_SHOWN]:
        tell(note)
    if len(notes) > _NOTES_SHOWN:
        tell(f'{len(notes) - _NOTES_SHOWN} more notes are in the report, and in `quad sql "from notes"`.')
    show()
    show(headline["name"] + (" (simulated data)" if headline["simulated"] else ""))
    sizes = [counted(headline[f"{noun}s".replace("-", "_")], noun) for noun in ("office", "life-year", "claim")]
    show(f"{', '.join(sizes)} settled")
    if headline["ratios"]:
        show()
        show(f"Actual over expected (A/E) on lives, against {headline['table_name']}:")
        rows = [[(row["business"] or "all").replace("_", "-"), *list(row.values())[1:]] for row in headline["ratios"]]
        formats = {"claims": whole, "released": percent, "settled": percent, "diagnosed": percent}
        show_table(["business", *formats], rows, formats)
    show()
    show(f"Report: {workspace.reports / 'all_offices' / 'index.html'}")
    show(f"Marts:  {workspace.warehouse}")


def run(folder: Path, *, strict: bool = False, scheduler: str | None = None) -> int:
    workspace = Workspace.at(folder)
    with ExitStack() as stack:
        cluster = None
        if scheduler:
            from quadrennium.assets.resources.cluster import cluster_at

            cluster = stack.enter_context(cluster_at(scheduler, workspace))
        stack.enter_context(narrating())
        finished = interruptible(lambda: runner.run(workspace, strict=strict, cluster=cluster))
    rejected = finished.snapshot.has_rejections
    if not finished.stages_run and not (strict and rejected):
        tell("Everything is up to date.")
    tell_problems(finished.snapshot, tell)
    for warning in finished.warnings:
        tell(f"Warning: {warning}")
    if strict and rejected:
        tell("Nothing was published, because of --strict.")
        return FAILED
    _show_headline(workspace)
    return REJECTED if rejected else DONE
