"""`quad status` and `quad run --dry-run`. Neither takes the lock or writes anything."""

from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from quadrennium.assets.workspace.coverage import Coverage
from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.ledger import Submission
from quadrennium.assets.workspace.repeats import REPEATS, explain_repeat
from quadrennium.assets.workspace.snapshot import Snapshot
from quadrennium.assets.workspace.storage import read_cache
from quadrennium.expectations.findings import Finding
from quadrennium.orchestration.answers import Answer
from quadrennium.orchestration.plan import show_plan
from quadrennium.orchestration.terminal import plain, show, show_table


def tell_rejection(coverage: Coverage, submission: Submission, say: Callable[[str], None]) -> None:
    verdict = coverage.verdicts[submission.number]
    say(plain(f"Rejected: {submission.file_name} from {submission.office} ({submission.id})"))
    faults = [explain_repeat(submission, verdict.repeats)] if verdict.repeats else verdict.first_faults
    for fault in faults:
        say(plain(f"    {fault}"))
    if not verdict.repeats and (more := verdict.findings.get("illegal", 0) - len(faults)) > 0:
        say(f"    and {more:,} more, which a run lists in the office's query report")
    for earlier in coverage.standing_for(submission):
        say(plain(f"    {earlier} stays in effect."))


def tell_problems(snapshot: Snapshot, say: Callable[[str], None]) -> None:
    coverage = snapshot.coverage
    for submission in coverage.unanswered_rejections:
        tell_rejection(coverage, submission, say)
    for problem in snapshot.inbox.problems:
        say(plain(f"Not taken: {problem}"))
    for warning in _warnings(snapshot):
        say(plain(f"Warning: {warning}"))


def tell_missing(coverage: Coverage, say: Callable[[str], None]) -> None:
    for key in coverage.missing:
        hint = f" If it has left, set last_year under [offices.{key.office}]." if coverage.is_absent(key) else ""
        say(plain(f"{key.office} {key.year} is missing {', '.join(key.needs)}.{hint}"))


def _warnings(snapshot: Snapshot) -> list[str]:
    coverage, warnings = snapshot.coverage, snapshot.warnings()
    for submission in coverage.years_in_effect:
        if (verdict := coverage.verdicts.get(submission.number)) and verdict.set_aside:
            warnings.append(f"{verdict.set_aside:,} illegal rows of {submission.id} are set aside.")
    return warnings


def _rejection(snapshot: Snapshot, submission: Submission) -> dict[str, Any]:
    verdict = snapshot.coverage.verdicts[submission.number]
    findings = [Finding(*row) for row in read_cache(snapshot.workspace.typed / f"{verdict.key}.findings") or ()]
    if verdict.repeats:
        findings = [replace(REPEATS, message=explain_repeat(submission, verdict.repeats))]
    return {
        "submission_id": submission.id,
        "office": submission.office,
        "file_name": submission.file_name,
        "findings": [asdict(finding) for finding in findings if finding.level == "illegal"],
    }


def problems(snapshot: Snapshot) -> dict[str, Any]:
    """What someone has to act on, as `--json` gives it."""
    coverage = snapshot.coverage
    return {
        "missing": [{"office": key.office, "year": key.year, "needs": key.needs} for key in coverage.missing],
        "rejected": [_rejection(snapshot, submission) for submission in coverage.unanswered_rejections],
        "not_taken": snapshot.inbox.problems,
        "still_copying": snapshot.inbox.still_copying,
        "warnings": _warnings(snapshot),
    }


def results_behind(workspace: Workspace) -> str:
    if workspace.warehouse.is_file():
        return "The published results are behind. `quad run` brings them up to date."
    return "No results are published yet. `quad run` makes them."


def _state(snapshot: Snapshot, up_to_date: bool) -> Answer:
    coverage = snapshot.coverage
    grid = [{"office": k.office, "year": k.year, "status": coverage.year_status(k)} for k in coverage.office_years]
    new_files = [arrival.path for arrival in snapshot.inbox.arrivals]
    return Answer("done", {"up_to_date": up_to_date, "new_files": new_files, "office_years": grid} | problems(snapshot))


def dry_run(folder: Path, *, verbose: bool = False) -> Answer:
    snapshot = Snapshot.read(Workspace.at(folder))
    up_to_date = show_plan(snapshot, verbose=verbose)
    tell_problems(snapshot, show)
    return _state(snapshot, up_to_date)


def status(folder: Path, *, verbose: bool = False) -> Answer:
    snapshot = Snapshot.read(Workspace.at(folder))
    coverage = snapshot.coverage
    states = {(key.office, key.year): coverage.year_status(key) for key in coverage.office_years}
    years = sorted({year for _, year in states})
    show(snapshot.settings.investigation.name)
    show()
    if states:
        rows = [
            [name, *(states.get((name, year), "-").replace("_", " ") for year in years)] for name in coverage.offices
        ]
        show_table(["office", *map(str, years)], rows)
    else:
        show("No files yet. Put them in inbox/<office>/.")
    show()
    tell_missing(coverage, show)
    tell_problems(snapshot, show)
    if not (up_to_date := show_plan(snapshot, verbose=verbose)):
        show(results_behind(snapshot.workspace))
    return _state(snapshot, up_to_date)


def submissions(folder: Path) -> Answer:
    snapshot = Snapshot.read(Workspace.at(folder))
    rows: list[list[Any]] = []
    held = {file.number: file for file in snapshot.ledger.held()}
    for entry in snapshot.ledger.submissions:
        if entry.erased_at:
            rows.append([entry.id, "erased", None, entry.received_at, f"erased at {entry.erased_at}"])
        elif submission := held.get(entry.number):
            verdict = snapshot.joined.verdicts.get(submission.number)
            state = snapshot.coverage.status(submission) if verdict or submission.withdrawn_at else "not yet read"
            rows.append([submission.id, state, verdict and verdict.rows, submission.received_at, submission.file_name])
    header = ["submission_id", "status", "rows", "received_at", "file_name"]
    show_table(header, rows)
    return Answer("done", {"submissions": [dict(zip(header, row, strict=True)) for row in rows]})
